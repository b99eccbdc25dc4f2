//! OLSRv2's keys.

mod advice;
mod interface;
mod keys;
mod values;

pub(super) use advice::{TOO_MANY_NETWORKS, advice, overridden};
pub(crate) use interface::Interface;
pub(super) use interface::check_interface;
pub(crate) use keys::Olsrv2Keys;
pub(super) use keys::{Notifications, TableLimits, keep_keys_of_networks};
pub(super) use values::{Attached, Originator};
