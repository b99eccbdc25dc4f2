//! Selecting MPRs (§18).

mod graphs;
mod select;

pub(crate) use graphs::select_all;
