//! Finds the tuple behind an index, for our own tables and for those that augment them.

use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Link, Neighbor, TwoHop};
use snmp_agent::{Oid, index};

use crate::View;
use crate::discovered::Family;
use crate::names::two_hop_index;

/// A tuple of the IPv4 router or of the IPv6 one.
#[derive(Clone, Copy, Debug)]
pub enum OfFamily<V4, V6> {
    /// A tuple of the IPv4 router.
    Ipv4(V4),
    /// A tuple of the IPv6 router.
    Ipv6(V6),
}

/// A Link Tuple of either family.
pub type AnyLink<'a> = OfFamily<&'a Link<Ipv4Addr>, &'a Link<Ipv6Addr>>;

/// A 2-Hop Tuple of either family, after the link that holds it.
pub type AnyTwoHop<'a> = OfFamily<
    (&'a Link<Ipv4Addr>, &'a TwoHop<Ipv4Addr>),
    (&'a Link<Ipv6Addr>, &'a TwoHop<Ipv6Addr>),
>;

/// A Neighbor Tuple of either family.
pub type AnyNeighbor<'a> = OfFamily<&'a Neighbor<Ipv4Addr>, &'a Neighbor<Ipv6Addr>>;

/// Each `seek_*` method does what a [`Seek`](snmp_agent::Seek) does, in logarithmic time: it
/// returns the first row whose index is not before `from`, with that index.
impl<'a> View<'a> {
    /// Seeks in nhdpIibLinkSetTable.
    pub fn seek_link(&self, from: &[u32]) -> Option<(Oid, AnyLink<'a>)> {
        let (index, row) = self.mib.discovered.links.range(index::ceiling::<2>(from)?..).next()?;
        let link = match row.family {
            Family::Ipv4 => OfFamily::Ipv4(self.ipv4.link(row.id)?),
            Family::Ipv6 => OfFamily::Ipv6(self.ipv6.link(row.id)?),
        };
        Some((index.into(), link))
    }

    /// Seeks in nhdpIib2HopSetTable.
    pub fn seek_two_hop(&self, from: &[u32]) -> Option<(Oid, AnyTwoHop<'a>)> {
        let first_link = [0, 1].map(|i| from.get(i).copied().unwrap_or(0));
        self.mib.discovered.relaying.range(first_link..).find_map(|place| {
            match self.seek_link(place)?.1 {
                OfFamily::Ipv4(link) => seek_in_link(link, *place, from)
                    .map(|(index, tuple)| (index, OfFamily::Ipv4((link, tuple)))),
                OfFamily::Ipv6(link) => seek_in_link(link, *place, from)
                    .map(|(index, tuple)| (index, OfFamily::Ipv6((link, tuple)))),
            }
        })
    }

    /// Seeks in nhdpNibNeighborSetTable.
    pub fn seek_neighbor(&self, from: &[u32]) -> Option<(Oid, AnyNeighbor<'a>)> {
        let (index, row) = index::seek(&self.mib.discovered.neighbors, from)?;
        let neighbor = match row.family {
            Family::Ipv4 => OfFamily::Ipv4(self.ipv4.neighbor(row.id)?),
            Family::Ipv6 => OfFamily::Ipv6(self.ipv6.neighbor(row.id)?),
        };
        Some((index, neighbor))
    }
}

fn seek_in_link<'a, A: Address>(
    link: &'a Link<A>,
    place: [u32; 2],
    from: &[u32],
) -> Option<(Oid, &'a TwoHop<A>)> {
    let index = |tuple: &TwoHop<A>| two_hop_index(place, tuple.address().address().into());
    let tuples = link.two_hop_including_lost();
    let start = tuples.partition_point(|tuple| index(tuple).as_slice() < from);
    // The index has no prefix length. Of tuples that differ only in that, the longest is shown.
    let tuple = tuples[start..]
        .chunk_by(|a, b| a.address().address() == b.address().address())
        .next()?
        .last()?;
    Some((index(tuple), tuple))
}
