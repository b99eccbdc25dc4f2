//! A whole node in virtual time.
#![cfg(test)]

mod harness;
mod interfaces;
mod reports;
mod settings;
