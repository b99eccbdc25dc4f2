//! A whole node in virtual time.
#![cfg(test)]

mod changes;
mod crowds;
mod harness;
mod interfaces;
mod long_run;
mod news;
mod notifications;
mod reports;
mod security;
mod settings;
