//! Selecting MPRs (§18).

mod aliases;
mod graphs;
mod select;

pub(crate) use aliases::{Aliases, find_aliases};
pub(crate) use graphs::select_all;
