//! The built programs as their users run them, judged by tools that we did not write.
#![cfg(test)]

mod air;
mod configuration;
mod control;
mod decode;
mod discovery;
mod harness;
mod mib;
mod scripts;
