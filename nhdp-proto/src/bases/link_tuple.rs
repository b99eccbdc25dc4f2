//! The Link Tuple (§7.1).

use alloc::boxed::Box;
use core::time::Duration;

use super::last_hello::LastHello;
use super::two_hop::TwoHopSet;
use crate::copies::{Channel, Choice, Copies};
use crate::loss::Loss;
use crate::recent_loss::RecentLoss;
use crate::scope::scoped;
use crate::sequence::{Arrival, Series};
use crate::{
    Address, AddressList, Instant, InterfaceId, InterfaceParameters, LinkId, LinkQuality,
    LinkStatus, NeighborId, Prefix, Quality, Scoped, TwoHop, TwoHopStatus,
};

/// A link at one moment, as an [`Event`](crate::Event) carries it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkState<A> {
    /// The link's id.
    pub id: LinkId,
    /// Our end of the link.
    pub interface: InterfaceId,
    /// The other end's addresses.
    pub addresses: AddressList<A>,
    /// L_status.
    pub status: LinkStatus,
    /// The neighbor, if the link has not outlived it.
    pub neighbor: Option<NeighborId>,
}

/// A Link Tuple, with the 2-Hop Tuples that were learned over it.
#[derive(Debug)]
pub struct Link<A> {
    pub(crate) id: LinkId,
    pub(crate) interface: InterfaceId,
    pub(crate) addresses: AddressList<A>,
    pub(crate) heard_time: Option<Instant>,
    pub(crate) sym_time: Option<Instant>,
    pub(crate) quality: Quality,
    /// Whether `quality` comes from its packets or from the host, and is not just INITIAL_QUALITY.
    pub(crate) is_measured: bool,
    pub(crate) pending: bool,
    pub(crate) lost: bool,
    pub(crate) time: Instant,
    pub(crate) two_hop: TwoHopSet<A>,
    /// The Neighbor Tuple that the link belongs to, or did last if it is an `orphan`.
    pub(crate) neighbor: NeighborId,
    pub(crate) orphan: bool,
    /// The moment that the link's status refers to. None of its times lies between this and the
    /// present.
    pub(crate) as_of: Instant,
    /// The time under which the link stands in the queue of deadlines.
    pub(crate) queued: Instant,
    pub(crate) copies: Copies,
    pub(crate) series: Series,
    pub(crate) recent_loss: RecentLoss,
    pub(crate) loss: Loss,
    pub(crate) last_hello: LastHello,
    pub(crate) key_id: Option<Box<[u8]>>,
    pub(crate) mac: Option<[u8; 6]>,
}

impl<A: Address> Link<A> {
    /// The link's id.
    pub fn id(&self) -> LinkId {
        self.id
    }

    /// The local interface whose Link Set the link is in.
    pub fn interface(&self) -> InterfaceId {
        self.interface
    }

    /// L_neighbor_iface_addr_list, sorted.
    pub fn addresses(&self) -> &[Prefix<A>] {
        &self.addresses
    }

    /// The link's Neighbor Tuple. A link that is no longer heard may outlive that (§13.3).
    pub fn neighbor(&self) -> Option<NeighborId> {
        (!self.orphan).then_some(self.neighbor)
    }

    /// L_status.
    pub fn status(&self) -> LinkStatus {
        if self.pending {
            LinkStatus::Pending
        } else if self.lost {
            LinkStatus::Lost
        } else if self.sym_time_runs() {
            LinkStatus::Symmetric
        } else if self.is_heard() {
            LinkStatus::Heard
        } else {
            LinkStatus::Lost
        }
    }

    /// L_HEARD_time, or `None` if it is set to EXPIRED.
    pub fn heard_time(&self) -> Option<Instant> {
        self.heard_time
    }

    /// L_SYM_time, or `None` if it is set to EXPIRED.
    pub fn sym_time(&self) -> Option<Instant> {
        self.sym_time
    }

    /// L_time: when the tuple goes.
    pub fn expires(&self) -> Instant {
        self.time
    }

    /// L_quality.
    pub fn quality(&self) -> Quality {
        self.quality
    }

    /// L_quality, unless that is INITIAL_QUALITY only because nothing has measured the link.
    pub fn measured_quality(&self) -> Option<Quality> {
        self.is_measured.then_some(self.quality)
    }

    /// The link's recent loss, which is counted whatever its quality comes from.
    pub fn recent_loss(&self) -> RecentLoss {
        self.recent_loss
    }

    /// L_pending.
    pub fn is_pending(&self) -> bool {
        self.pending
    }

    /// L_lost: whether its quality has fallen too low. This is also N2_lost of its 2-Hop Tuples.
    pub fn is_lost(&self) -> bool {
        self.lost
    }

    /// The link's usable 2-Hop Tuples, sorted by address. Those with N2_lost are hidden (RFC 7466
    /// §5).
    pub fn two_hop(&self) -> &[TwoHop<A>] {
        if self.lost { &[] } else { self.two_hop.tuples() }
    }

    /// The link's 2-Hop Tuples, sorted by address, also while they have N2_lost.
    pub fn two_hop_including_lost(&self) -> &[TwoHop<A>] {
        self.two_hop.tuples()
    }

    /// The `<key-id>` of the key that verified its last HELLO (RFC 7183), if one did.
    pub fn key_id(&self) -> Option<&[u8]> {
        self.key_id.as_deref()
    }

    /// The MAC address of the other end, if its last HELLO [gave one](crate::Router::announce_mac).
    pub fn mac(&self) -> Option<[u8; 6]> {
        self.mac
    }

    pub(crate) fn set_key_id(&mut self, id: Option<&[u8]>) {
        if self.key_id() != id {
            self.key_id = id.map(Box::from);
        }
    }

    pub(crate) fn scoped_addresses(&self) -> impl Iterator<Item = Scoped<A>> {
        scoped(&self.addresses, self.interface)
    }

    pub(crate) fn state(&self) -> LinkState<A> {
        LinkState {
            id: self.id,
            interface: self.interface,
            addresses: self.addresses.clone(),
            status: self.status(),
            neighbor: self.neighbor(),
        }
    }

    /// The steps of §12.5 after L_SYM_time is set, for a HELLO that has come at `as_of`.
    pub(crate) fn hear(
        &mut self,
        validity: Duration,
        interval: Option<Duration>,
        p: &InterfaceParameters,
    ) {
        let valid_until = self.as_of + validity;
        let heard_time = self.sym_time.map_or(valid_until, |sym_time| sym_time.max(valid_until));
        self.heard_time = Some(heard_time);
        match self.status() {
            LinkStatus::Pending => self.time = self.time.max(heard_time),
            LinkStatus::Heard | LinkStatus::Symmetric => {
                self.time = self.time.max(heard_time + p.l_hold_time)
            }
            LinkStatus::Lost => {}
        }
        if p.link_quality == LinkQuality::Loss {
            self.loss.expect_hello(self.as_of, interval);
        }
    }

    /// Notes a packet, before its HELLO is processed. Returns `None` if it counts and has no
    /// number.
    pub(crate) fn note_packet(
        &mut self,
        channel: Channel,
        seq_num: Option<u16>,
    ) -> Option<Arrival> {
        let was_down = !self.is_heard() || self.loss.has_given_up();
        let arrival = match self.copies.choose(channel, was_down) {
            Choice::Count => self.series.note(seq_num?, was_down),
            Choice::Switch => self.series.switch(seq_num?),
            Choice::Skip => Arrival::Copy,
        };
        self.recent_loss.count(arrival);
        Some(arrival)
    }

    pub(crate) fn is_heard(&self) -> bool {
        self.heard_time > Some(self.as_of)
    }

    pub(crate) fn sym_time_runs(&self) -> bool {
        self.sym_time > Some(self.as_of)
    }

    /// The status of the link's 2-Hop Tuples, or `Absent` if it may have none (RFC 7466 §4.1).
    pub(crate) fn two_hop_status(&self) -> TwoHopStatus {
        match (self.sym_time_runs() && !self.pending, self.lost) {
            (false, _) => TwoHopStatus::Absent,
            (true, false) => TwoHopStatus::Usable,
            (true, true) => TwoHopStatus::Lost,
        }
    }

    /// The next moment at which something about the link expires.
    pub(crate) fn deadline(&self) -> Instant {
        let running =
            |time: Option<Instant>| time.filter(|t| *t > self.as_of).unwrap_or(Instant::NEVER);
        let timers =
            running(self.sym_time).min(running(self.heard_time)).min(running(self.loss.deadline()));
        timers.min(self.time).min(self.two_hop.first_expiry())
    }
}
