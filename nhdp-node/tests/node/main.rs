//! A whole node in virtual time.
#![cfg(test)]

mod changes;
mod harness;
mod interfaces;
mod notifications;
mod reports;
mod settings;
