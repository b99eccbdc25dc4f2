//! Whole speakers in virtual time.
#![cfg(test)]

mod flooding;
mod harness;
mod mib;
mod sessions;
mod settings;
