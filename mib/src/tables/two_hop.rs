//! nhdpIib2HopSetTable, read straight from each link's sorted tuples.

use nhdp_proto::{Address, Instant, Link, TwoHop};
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Oid, Table, Value};

use super::{NEIGHBOR_IF_INDEX, nhdp};
use crate::{OfFamily, View};

/// A 2-Hop Tuple of either family.
pub(super) struct TwoHopTuple {
    prefix_len: u8,
    via: u32,
    time: Instant,
    lost: bool,
}

impl TwoHopTuple {
    fn seek(view: &View<'_>, from: &[u32]) -> Option<(Oid, Self)> {
        let (index, tuple) = view.seek_two_hop(from)?;
        let tuple = match tuple {
            OfFamily::Ipv4((link, tuple)) => Self::of(link, tuple, index[1]),
            OfFamily::Ipv6((link, tuple)) => Self::of(link, tuple, index[1]),
        };
        Some((index, tuple))
    }

    fn of<A: Address>(link: &Link<A>, tuple: &TwoHop<A>, via: u32) -> Self {
        let prefix_len = tuple.address().prefix_len();
        let time = tuple.expires();
        Self { prefix_len, via, time, lost: link.is_lost() }
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const TWO_HOP: Table<'a, Self, TwoHopTuple> = Table::new(
        nhdp![1, 2, 5, 1],
        Conceptual { stem: "nhdpIib2HopSet",
            index: &["nhdpIfIndex", "nhdpDiscIfIndex", "nhdpIib2HopSetIpAddressType", "nhdpIib2HopSetIpAddress"],
            description: "An address that is two hops away, through one link." },
        TwoHopTuple::seek,
        &[
            Column::index(1, "nhdpIib2HopSetIpAddressType", Syntax::INET_ADDRESS_TYPE, "Its family."),
            Column::index(2, "nhdpIib2HopSetIpAddress", Syntax::INET_ADDRESS, "N2_2hop_addr."),
            Column::new(3, "nhdpIib2HopSetIpAddrPrefixLen", Syntax::INET_PREFIX_LENGTH, ReadOnly, "Its prefix length.",
                |_, tuple| Value::Unsigned32(tuple.prefix_len.into())),
            Column::new(4, "nhdpIib2HopSet1HopIfIndex", NEIGHBOR_IF_INDEX, ReadOnly, "The neighbor interface that told us of it.",
                |_, tuple| Value::Unsigned32(tuple.via)),
            Column::new(5, "nhdpIib2HopSetN2Time", Syntax::TIME_STAMP, ReadOnly, "N2_time: the sysUpTime at which the row goes.",
                |view, tuple| view.stamp(tuple.time)),
            Column::new(6, "nhdpIib2HopSetN2Lost", Syntax::TRUTH_VALUE, ReadOnly, "N2_lost: the link's quality is too low to use it.",
                |_, tuple| Value::truth(tuple.lost)),
        ],
    );
}
