//! A whole node in virtual time.
#![cfg(test)]

mod changes;
mod crowds;
mod harness;
mod interfaces;
mod link_reports;
mod long_run;
mod loss;
mod notifications;
mod peers;
mod probes;
mod reports;
mod routing;
mod samples;
mod secrets;
mod security;
mod sending;
mod settings;
