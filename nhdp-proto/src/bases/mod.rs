//! The information bases (§6 to §8): tuples, and the indexes that find them.

pub(crate) mod expiring;
pub(crate) mod interface;
pub(crate) mod interface_tuple;
pub(crate) mod last_hello;
pub(crate) mod link_set;
mod link_store;
pub(crate) mod link_tuple;
pub(crate) mod neighbor_set;
pub(crate) mod own_addresses;
pub(crate) mod quality_history;
pub(crate) mod two_hop;
