//! A router in virtual time, against a modem whose octets are written out from the RFC's figures.
#![cfg(test)]

mod bad_input;
mod destinations;
mod discovery;
mod harness;
mod real_modems;
mod sessions;
