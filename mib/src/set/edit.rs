//! What passes between a SET and the host.

use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::InterfaceId;

use crate::{AddressRow, InterfaceRow};

/// One part of a SET that has passed every check. The host makes all of them or none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    /// A row of nhdpInterfaceTable is made, changed or destroyed.
    Interface {
        /// The row's index.
        id: InterfaceId,
        /// The fields of the row and its parameters that the SET gives values to. In a new row that
        /// is all of them, in the order of their columns.
        named: Vec<&'static str>,
        /// The row after the SET, unless it is destroyed.
        new: Option<InterfaceRow>,
    },
    /// A row of nhdpLibLocalIfSetTable is made, changed or destroyed.
    Address {
        /// The row's index.
        number: u16,
        /// The row before the SET, if it existed.
        old: Option<AddressRow>,
        /// The row after the SET, unless it is destroyed.
        new: Option<AddressRow>,
    },
    /// nhdpNHoldTime.
    NHoldTime(Duration),
    /// nhdpIHoldTime.
    IHoldTime(Duration),
    /// nhdpNbrStateChangeThreshold.
    NeighborThreshold(u8),
    /// nhdpNbrStateChangeWindow.
    NeighborWindow(Duration),
    /// nhdp2HopNbrStateChangeThreshold.
    TwoHopThreshold(u8),
    /// nhdp2HopNbrStateChangeWindow.
    TwoHopWindow(Duration),
}

/// What a SET needs to know of the host.
pub trait Host {
    /// The row that this interface would get, with the MIB's defaults. `None` if there is no such
    /// interface.
    fn new_row(&self, id: InterfaceId) -> Option<InterfaceRow>;
    /// Which of the `candidates` should announce `address`.
    fn interface_for(&self, address: IpAddr, candidates: &[InterfaceId]) -> Option<InterfaceId>;
}
