//! NHDP's keys, and what it saves besides.

mod addresses;
mod interface;
mod router;
mod security;
mod values;

pub(crate) use addresses::SavedAddresses;
pub(crate) use interface::Interface;
pub(crate) use router::*;
pub(crate) use security::{Policy, Signing};
