//! The HELLO message (§10).

mod marks;
mod read;
mod write;

pub(crate) use marks::Marks;
pub(crate) use read::Hello;
pub(crate) use write::{AddedTlvs, Encoded, Outline};

/// The Message Type (§18.1).
pub(crate) const HELLO: u8 = 0;

/// The most address objects that a HELLO may have, sent or received.
pub(crate) const MAX_ADDRESSES: usize = 16_384;
/// The Message TLV in which olsrd2 gives the MAC address of the sending interface.
const MAC: u8 = 227;
