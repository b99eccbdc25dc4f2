//! The rows of nhdpLibLocalIfSetTable.

use std::net::IpAddr;

use nhdp_proto::InterfaceId;
use snmp_agent::RowStatus;

/// A local address. While a manager is still making its row, columns may be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AddressRow {
    /// The status of the row. Only an active row's address is announced.
    pub status: RowStatus,
    /// The interface that announces the address.
    pub interface: Option<InterfaceId>,
    /// Whether nhdpLibLocalIfSetIpAddrType is ipv6, and not ipv4.
    pub ipv6: Option<bool>,
    /// The local address, once the manager has given it.
    pub address: Option<IpAddr>,
    /// nhdpLibLocalIfSetIpAddrPrefixLen.
    pub prefix_len: Option<u8>,
}

impl AddressRow {
    /// A row with no values.
    pub const EMPTY: Self = Self {
        status: RowStatus::NotReady,
        interface: None,
        ipv6: None,
        address: None,
        prefix_len: None,
    };

    /// The row of an address that is announced.
    pub fn active(interface: InterfaceId, address: IpAddr) -> Self {
        let ipv6 = Some(address.is_ipv6());
        let prefix_len = Some(if address.is_ipv6() { 128 } else { 32 });
        Self {
            status: RowStatus::Active,
            interface: Some(interface),
            ipv6,
            address: Some(address),
            prefix_len,
        }
    }

    /// Whether each column that a manager must give has a value.
    pub fn is_ready(&self) -> bool {
        self.ipv6.is_some() && self.address.is_some() && self.prefix_len.is_some()
    }

    /// The interface and the address that this row announces, if it is active.
    pub fn announced(&self) -> Option<(InterfaceId, IpAddr)> {
        self.place().filter(|_| self.status == RowStatus::Active)
    }

    pub(crate) fn place(&self) -> Option<(InterfaceId, IpAddr)> {
        self.interface.zip(self.address)
    }
}
