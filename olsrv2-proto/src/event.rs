//! What OLSRv2 tells its host.

use core::net::IpAddr;

use nhdp_proto::{Change, InterfaceId, LinkId};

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
    /// We have another originator address, or none and so do not route.
    Originator(Option<A>),
    /// A link has another L_out_metric.
    OutMetric(LinkId),
    /// We have made a TC, or one part of it, for all OLSRv2 interfaces.
    TcSent,
    /// A TC was due and cannot be sent, as a packet has no room for it.
    TcTooLarge,
    /// A valid TC has been processed.
    #[non_exhaustive]
    TcProcessed {
        /// Whether it has no ICV, and counts only because none is required yet.
        unsigned: bool,
    },
    /// Another router's TC has been forwarded.
    TcForwarded,
    /// A TC has changed nothing.
    #[non_exhaustive]
    Discarded {
        /// Where it arrived.
        interface: InterfaceId,
        /// The IP source address of its packet, which may be of the other family.
        source: IpAddr,
        /// Why.
        reason: Discard,
    },
    /// A TC has come with addresses of the other family. If that is routed too, pass it to
    /// [`Olsrv2::handle_other_family`](crate::Olsrv2::handle_other_family) there.
    OtherFamily(OtherFamilyTc),
    /// Tuples were left out, or made room, because a table is at its [limit](crate::Limits).
    #[non_exhaustive]
    TableFull {
        /// The table.
        table: Table,
        /// How many tuples.
        refused: usize,
    },
}
