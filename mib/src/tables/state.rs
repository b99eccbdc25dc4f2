//! nhdpStateObjGrp, but for the 2-Hop Set.

use nhdp_proto::{Address, Instant, Link, Scoped};
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Oid, Table, Value, index};

use super::{NEIGHBOR_IF_INDEX, NEIGHBOR_ROUTER_INDEX, ROW_NUMBER, nhdp};
use crate::discovered::{Known, NeighborRow};
use crate::interface::Interface;
use crate::{OfFamily, View};

/// A Link Tuple of either family.
pub(super) struct LinkTuple {
    heard_time: Option<Instant>,
    sym_time: Option<Instant>,
    pending: bool,
    lost: bool,
    time: Instant,
}

impl LinkTuple {
    fn of<A: Address>(link: &Link<A>) -> Self {
        let heard_time = link.heard_time();
        let sym_time = link.sym_time();
        let time = link.expires();
        Self { heard_time, sym_time, pending: link.is_pending(), lost: link.is_lost(), time }
    }
}

impl View<'_> {
    fn seek_link_row(&self, from: &[u32]) -> Option<(Oid, LinkTuple)> {
        let (index, link) = self.seek_link(from)?;
        let tuple = match link {
            OfFamily::Ipv4(link) => LinkTuple::of(link),
            OfFamily::Ipv6(link) => LinkTuple::of(link),
        };
        Some((index, tuple))
    }

    /// The NL_time of a router's row. The tuples are by address and the table by router, so a row
    /// has the latest of its times.
    fn nl_time(&self, router: u32) -> Option<Instant> {
        let time = |known: &Known| match Scoped::from_ip(known.key) {
            Some(address) => self.ipv4.lost_neighbor(address),
            None => self.ipv6.lost_neighbor(Scoped::from_ip(known.key)?),
        };
        self.mib.discovered.addresses.of_router(router).filter_map(time).max()
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const UP_TIME: Table<'a, Self, ()> = Table::scalars(nhdp![1, 2], &[
        Column::new(1, "nhdpUpTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which NHDP started.",
            |view, ()| view.stamp(view.mib.started)),
    ]);

    pub(super) const INTERFACE_STATES: Table<'a, Self, &'a Interface> = Table::new(
        nhdp![1, 2, 2, 1],
        Conceptual { stem: "nhdpInterfaceState", index: &["nhdpIfIndex"], description: "The state of a local interface." },
        Self::seek_active,
        &[
            Column::new(1, "nhdpIfStateUpTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which NHDP last started on it.",
                |view, interface| view.stamp(interface.started)),
        ],
    );

    pub(super) const DISCOVERED_ADDRESSES: Table<'a, Self, &'a Known> = Table::new(
        nhdp![1, 2, 3, 1],
        Conceptual { stem: "nhdpDiscIfSet", index: &["nhdpDiscIfSetIndex"],
            description: "An address of another router, with the indexes that stand for it in the other tables." },
        |view, from| {
            let (index, known) = view.mib.discovered.addresses.listed_from(index::ceiling::<1>(from)?[0])?;
            Some((vec![index], known))
        },
        &[
            Column::index(1, "nhdpDiscIfSetIndex", ROW_NUMBER, "The number of the row."),
            Column::new(2, "nhdpDiscIfIndex", NEIGHBOR_IF_INDEX, ReadOnly, "The interface that has the address.",
                |_, known| Value::Unsigned32(known.if_index)),
            Column::new(3, "nhdpDiscRouterIndex", NEIGHBOR_ROUTER_INDEX, ReadOnly, "The router that has the address.",
                |_, known| Value::Unsigned32(known.router_index)),
            Column::new(4, "nhdpDiscIfSetIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadOnly, "Its family.",
                |_, known| Value::inet_address_type(known.key.prefix().address())),
            Column::new(5, "nhdpDiscIfSetIpAddr", Syntax::INET_ADDRESS, ReadOnly, "The address.",
                |_, known| Value::inet_address(known.key.prefix().address())),
            Column::new(6, "nhdpDiscIfSetIpAddrPrefixLen", Syntax::INET_PREFIX_LENGTH, ReadOnly, "Its prefix length.",
                |_, known| Value::Unsigned32(known.key.prefix().prefix_len().into())),
        ],
    );

    pub(super) const LINKS: Table<'a, Self, LinkTuple> = Table::new(
        nhdp![1, 2, 4, 1],
        Conceptual { stem: "nhdpIibLinkSet", index: &["nhdpIfIndex", "nhdpDiscIfIndex"],
            description: "A link from a neighbor's interface to a local one." },
        Self::seek_link_row,
        &[
            Column::new(1, "nhdpIibLinkSetLHeardTime", Syntax::TIME_STAMP, ReadOnly, "L_HEARD_time: the link is heard until this sysUpTime.",
                |view, link| view.stamp(link.heard_time)),
            Column::new(2, "nhdpIibLinkSetLSymTime", Syntax::TIME_STAMP, ReadOnly, "L_SYM_time: it is symmetric until this sysUpTime; 0 if set to EXPIRED.",
                |view, link| view.stamp(link.sym_time)),
            Column::new(3, "nhdpIibLinkSetLPending", Syntax::TRUTH_VALUE, ReadOnly, "L_pending: its quality has not yet been good enough.",
                |_, link| Value::truth(link.pending)),
            Column::new(4, "nhdpIibLinkSetLLost", Syntax::TRUTH_VALUE, ReadOnly, "L_lost: its quality has fallen too low.",
                |_, link| Value::truth(link.lost)),
            Column::new(5, "nhdpIibLinkSetLTime", Syntax::TIME_STAMP, ReadOnly, "L_time: the sysUpTime at which the row goes.",
                |view, link| view.stamp(link.time)),
        ],
    );

    pub(super) const NEIGHBORS: Table<'a, Self, &'a NeighborRow> = Table::new(
        nhdp![1, 2, 6, 1],
        Conceptual { stem: "nhdpNibNeighborSet", index: &["nhdpDiscRouterIndex"],
            description: "A router that is one hop away. One with both families has two rows." },
        |view, from| index::seek(&view.mib.discovered.neighbors, from),
        &[
            Column::new(1, "nhdpNibNeighborSetNSymmetric", Syntax::TRUTH_VALUE, ReadOnly, "N_symmetric: one of its links is symmetric.",
                |_, neighbor| Value::truth(neighbor.symmetric)),
        ],
    );

    pub(super) const LOST_NEIGHBORS: Table<'a, Self, u32> = Table::new(
        nhdp![1, 2, 7, 1],
        Conceptual { stem: "nhdpNibLostNeighborSet", index: &["nhdpDiscRouterIndex"],
            description: "A router that lately was a symmetric neighbor." },
        |view, from| {
            let router = *view.mib.discovered.lost.range(index::ceiling::<1>(from)?[0]..).next()?;
            Some((vec![router], router))
        },
        &[
            Column::new(1, "nhdpNibLostNeighborSetNLTime", Syntax::TIME_STAMP, ReadOnly, "The latest NL_time of its addresses: the sysUpTime at which the row goes.",
                |view, router| view.stamp(view.nl_time(*router))),
        ],
    );
}
