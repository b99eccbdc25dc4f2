//! The protocol as its host sees it, in virtual time. Appendix B is checked after every step.
#![cfg(test)]

mod anomalies;
mod appendix_f;
mod combined;
mod extension;
mod flooding;
mod footprint;
mod harness;
mod limits;
mod link_local;
mod local_changes;
mod loss;
mod olsrd2;
mod parameters;
mod processing;
mod quality;
mod random;
#[cfg(feature = "icv")]
mod security;
mod sending;
mod shortcuts;
mod validation;
