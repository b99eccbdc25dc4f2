//! What OLSRv2 tells its host.

use core::net::IpAddr;

use nhdp_proto::{Change, InterfaceId, LinkId};

use crate::conflicts::Conflict;
use crate::flooding::OtherFamilyTc;
use crate::parameters::Table;
use crate::routes::Route;
use crate::tc::Discard;

/// Something that happened in [`Olsrv2`](crate::Olsrv2).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<A> {
    /// A Routing Tuple came, went or changed.
    Route(Change<Route<A>>),
    /// The Routing Set has been computed. The changes that this has made, if any, came before.
    RoutesComputed,
    /// The MPRs have been selected, whether or not they have changed.
    MprsComputed,
    /// We have another originator address, or none and so do not route.
    Originator(Option<A>),
    /// Another router has turned out to have an address of ours. If our originator address has
    /// given way, [`Self::Originator`] came before.
    Conflict(Conflict<A>),
    /// A link has another L_out_metric.
    OutMetric(LinkId),
    /// We have made a TC, or one part of it, for all OLSRv2 interfaces.
    #[non_exhaustive]
    TcSent {
        /// The TC's `<msg-size>`.
        size: usize,
        /// Whether the TC is sent because TC_INTERVAL has passed, and not because of a change.
        periodic: bool,
        /// How many routing MPR selectors the TC advertises. Of a split TC, the first part counts
        /// them all.
        selectors: usize,
    },
    /// A TC was due and cannot be sent, as a packet has no room for it.
    TcTooLarge,
    /// A TC of ours makes more tuples than
    /// [`Limits::router_topology`](crate::Limits::router_topology) allows. Routers with the same
    /// limit leave some of our attached networks out.
    #[non_exhaustive]
    TooMuchAdvertised {
        /// How many tuples the TC makes.
        tuples: usize,
        /// Our own limit.
        limit: usize,
    },
    /// A valid TC has been processed.
    #[non_exhaustive]
    TcProcessed {
        /// The interface that the TC arrived on.
        interface: InterfaceId,
        /// The TC's `<msg-size>`.
        size: usize,
        /// Whether the TC has no ICV, and counts only because none is required yet.
        unsigned: bool,
    },
    /// Another router's TC has been forwarded, on all OLSRv2 interfaces.
    #[non_exhaustive]
    TcForwarded {
        /// The TC's `<msg-size>`.
        size: usize,
    },
    /// A TC has changed nothing.
    #[non_exhaustive]
    Discarded {
        /// The interface that the TC arrived on.
        interface: InterfaceId,
        /// The IP source address of the TC's packet, which may be of the other family.
        source: IpAddr,
        /// Why the TC was discarded.
        reason: Discard,
    },
    /// A TC has come with addresses of the other family. If that is routed too, pass it to
    /// [`Olsrv2::handle_other_family`](crate::Olsrv2::handle_other_family) there.
    OtherFamily(OtherFamilyTc),
    /// Tuples were left out, or made room, because a table is at its [limit](crate::Limits).
    #[non_exhaustive]
    TableFull {
        /// The table that is full.
        table: Table,
        /// How many tuples were left out or made room.
        refused: usize,
    },
}
