//! nhdpIib2HopSetTable, read straight from each link's sorted tuples.

use nhdp_proto::{Address, Instant, Link};
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Oid, Table, Value};

use super::{NEIGHBOR_IF_INDEX, nhdp};
use crate::View;
use crate::discovered::Family;
use crate::names::two_hop_index;

/// A 2-Hop Tuple of either family.
pub(super) struct TwoHopTuple {
    prefix_len: u8,
    via: u32,
    time: Instant,
    lost: bool,
}

impl View<'_> {
    fn seek_two_hop(&self, from: &[u32]) -> Option<(Oid, TwoHopTuple)> {
        let discovered = &self.mib.discovered;
        let first_link = [0, 1].map(|i| from.get(i).copied().unwrap_or(0));
        discovered.relaying.range(first_link..).find_map(|place| {
            let row = discovered.links.get(place)?;
            match row.family {
                Family::Ipv4 => seek_in_link(self.ipv4.link(row.id)?, *place, from),
                Family::Ipv6 => seek_in_link(self.ipv6.link(row.id)?, *place, from),
            }
        })
    }
}

fn seek_in_link<A: Address>(
    link: &Link<A>,
    place: [u32; 2],
    from: &[u32],
) -> Option<(Oid, TwoHopTuple)> {
    let index = |address: A| two_hop_index(place, address.into());
    let tuples = link.two_hop_including_lost();
    let start = tuples.partition_point(|tuple| index(tuple.address().address()).as_slice() < from);
    // The index has no prefix length. Of tuples that differ only in that, the longest is shown.
    let tuple = tuples[start..]
        .chunk_by(|a, b| a.address().address() == b.address().address())
        .next()?
        .last()?;
    let (prefix_len, time) = (tuple.address().prefix_len(), tuple.expires());
    Some((
        index(tuple.address().address()),
        TwoHopTuple { prefix_len, via: place[1], time, lost: link.is_lost() },
    ))
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const TWO_HOP: Table<'a, Self, TwoHopTuple> = Table::new(
        nhdp![1, 2, 5, 1],
        Conceptual { stem: "nhdpIib2HopSet",
            index: &["nhdpIfIndex", "nhdpDiscIfIndex", "nhdpIib2HopSetIpAddressType", "nhdpIib2HopSetIpAddress"],
            description: "An address that is two hops away, through one link." },
        Self::seek_two_hop,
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
