//! OLSRv2 through its public API: one router among neighbors whose packets the tests make.
#![cfg(test)]

mod auto;
mod backoff;
mod conflicts;
mod dat;
mod flooding;
mod harness;
mod hellos;
mod limits;
mod local;
mod mprs;
mod network;
mod parts;
mod restarts;
mod routes;
mod sending;
mod tcs;
mod unrest;
