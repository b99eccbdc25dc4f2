//! Link quality and hysteresis (§14).

use super::Router;
use crate::bases::last_hello::LastHello;
use crate::bases::quality_history::QualityHistory;
use crate::bases::two_hop::TwoHopSet;
use crate::copies::{Channel, Copies};
use crate::hello::Hello;
use crate::recent_loss::RecentLoss;
use crate::sequence::Arrival;
use crate::{
    Address, AddressList, Instant, InterfaceId, InterfaceParameters, Link, LinkId, LinkQuality,
    LinkStatus, NeighborId, Prefix, Quality,
};

/// The number of H_HOLD_TIMEs by which the quality of a link outlives its tuple.
const HISTORY_HOLD_TIMES: u32 = 10;

/// A packet that has come over a link.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) channel: Channel,
    pub(super) seq_num: Option<u16>,
    pub(super) has_hello: bool,
}

impl Sample {
    /// Counts the packet for its link. Returns what its number says, or that it is a copy.
    pub(super) fn count<A: Address>(
        self,
        link: &mut Link<A>,
        p: &InterfaceParameters,
    ) -> Option<Arrival> {
        let arrival = link.note_packet(self.channel, self.seq_num);
        // A copy or a late packet says nothing of the loss. Nor does one whose loss could not be
        // seen.
        let is_sample = match arrival {
            Some(Arrival::Copy | Arrival::Stale) => false,
            Some(_) => true,
            None => self.has_hello,
        };
        if p.link_quality == LinkQuality::Loss && is_sample {
            let arrival = arrival.unwrap_or(Arrival::After(0));
            link.loss.receive(arrival, self.has_hello, &mut link.quality, p.initial_quality);
            link.is_measured = true;
            apply_hysteresis(link, p);
        }
        arrival
    }
}

impl<A: Address> Router<A> {
    /// Sets L_quality, with the consequences of §14.3. Returns false, and does nothing, if the
    /// link has gone or its interface does not have [`LinkQuality::External`].
    pub fn set_link_quality(&mut self, now: Instant, id: LinkId, quality: Quality) -> bool {
        self.advance(now);
        self.rate_link(id, Some(quality))
    }

    /// Takes back the quality of the link with this address, whether it exists or comes later, so
    /// that it has INITIAL_QUALITY again. It needs [`LinkQuality::External`].
    pub fn withdraw_link_quality(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        address: Prefix<A>,
    ) {
        self.advance(now);
        match self.find_link(interface, address).map(Link::id) {
            Some(link) => _ = self.rate_link(link, None),
            None => self.rate_future_link(interface, address, None),
        }
    }

    /// Gives a link the quality that the host has `measured`, or else INITIAL_QUALITY.
    fn rate_link(&mut self, id: LinkId, measured: Option<Quality>) -> bool {
        let Some(parameters) = self.parameters_if(id, LinkQuality::External) else { return false };
        self.change_link(id, |link| {
            link.quality = measured.unwrap_or(parameters.initial_quality);
            link.is_measured = measured.is_some();
            apply_hysteresis(link, &parameters);
        });
        self.expire_due();
        true
    }

    /// Gives a quality to a link that does not exist yet, should it come within ten H_HOLD_TIMEs: a
    /// radio often knows of a neighbor before its first HELLO. It needs [`LinkQuality::External`].
    pub fn expect_link_quality(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        address: Prefix<A>,
        quality: Quality,
    ) {
        self.advance(now);
        self.rate_future_link(interface, address, Some(quality));
    }

    /// Keeps the quality that the host has `measured`, or else INITIAL_QUALITY, for a link to come.
    fn rate_future_link(
        &mut self,
        interface: InterfaceId,
        address: Prefix<A>,
        measured: Option<Quality>,
    ) {
        let parameters = self.interface_parameters(interface);
        let Some(p) = parameters.filter(|p| p.link_quality == LinkQuality::External) else {
            return;
        };
        let former =
            self.former_links.get(&(interface, address)).filter(|(_, until)| *until > self.now);
        let usable = former.is_none_or(|(history, _)| history.usable);
        let mut history = QualityHistory::of_quality(measured.unwrap_or(p.initial_quality), usable);
        history.is_measured = measured.is_some();
        self.remember(interface, address, history);
    }

    /// Counts a packet that came over a link, with the consequences of §14.3.
    pub(super) fn take_sample(&mut self, id: LinkId, sample: Sample) -> Option<Arrival> {
        let Some(p) = self.parameters_if(id, LinkQuality::Loss) else {
            return self.links.get_mut(id)?.note_packet(sample.channel, sample.seq_num);
        };
        let mut arrival = None;
        self.change_link(id, |link| arrival = sample.count(link, &p));
        arrival
    }

    /// Counts a link's overdue HELLOs, and expires what is due in it.
    pub(super) fn count_overdue(&mut self, id: LinkId) {
        let parameters = self.parameters_if(id, LinkQuality::Loss);
        self.change_link(id, |link| {
            if let Some(p) = parameters {
                link.loss.catch_up(link.as_of, &mut link.quality);
                apply_hysteresis(link, &p);
            }
        });
    }

    /// The parameters of a link's interface, if its qualities come from `source`.
    fn parameters_if(&self, id: LinkId, source: LinkQuality) -> Option<InterfaceParameters> {
        let parameters = &self.interface(self.link(id)?.interface)?.config.parameters;
        Some(parameters).filter(|p| p.link_quality == source).copied()
    }

    /// The new Link Tuple of §12.5, with the quality that §14.3 asks for.
    pub(super) fn create_link(
        &mut self,
        interface: InterfaceId,
        neighbor: NeighborId,
        hello: &Hello<A>,
    ) -> LinkId {
        let p = self.interface_parameters(interface).unwrap_or_default();
        let mut start = QualityHistory::of_quality(p.initial_quality, !p.initial_pending);
        let known = hello
            .sending
            .iter()
            .filter_map(|address| self.former_links.get(&(interface, *address)));
        if p.link_quality != LinkQuality::None
            && let Some((history, _)) =
                known.filter(|(_, until)| *until > self.now).max_by_key(|(_, until)| *until)
        {
            start.quality = history.quality;
            start.is_measured = history.is_measured;
            if p.link_quality == LinkQuality::Loss {
                start.loss = history.loss;
                start.series = history.series;
                start.loss.catch_up(self.now, &mut start.quality);
            }
            start.usable = start.quality >= p.hyst_accept
                || start.quality >= p.hyst_reject && start.usable && history.usable;
        }
        self.insert_link(interface, neighbor, start, self.now + hello.validity)
    }

    /// Replaces a rejected link that is still heard by a pending one. A rejected link goes after
    /// L_HOLD_TIME even while it is heard (§14.3), and its next HELLO would make a pending one.
    /// That one is made at once, so that the neighbor is not gone between.
    pub(super) fn renew_link(&mut self, id: LinkId) -> Option<LinkId> {
        let old = self.link(id).filter(|link| link.lost)?;
        let neighbor = old.neighbor()?;
        let heard_time = old.heard_time.filter(|t| *t > self.now)?;
        let interface = old.interface;
        let addresses = old.addresses.clone();
        let history = QualityHistory::of(old);
        let source = self.links.other_source(id);
        let mac = old.mac;
        self.remove_link(id);
        let id = self.insert_link(interface, neighbor, history, heard_time);
        self.update_link(id, |link| {
            link.addresses = addresses;
            link.heard_time = Some(heard_time);
            link.orphan = false;
            link.mac = mac;
        });
        self.links.set_source(id, source);
        Some(id)
    }

    fn insert_link(
        &mut self,
        interface: InterfaceId,
        neighbor: NeighborId,
        QualityHistory { quality, is_measured, usable, loss, series }: QualityHistory,
        time: Instant,
    ) -> LinkId {
        self.links.insert(|id| Link {
            id,
            interface,
            addresses: AddressList::default(),
            heard_time: None,
            sym_time: None,
            quality,
            is_measured,
            pending: !usable,
            lost: false,
            time,
            two_hop: TwoHopSet::new(),
            neighbor,
            orphan: true,
            as_of: self.now,
            queued: Instant::NEVER,
            last_hello: LastHello::default(),
            key_id: None,
            mac: None,
            copies: Copies::default(),
            series,
            recent_loss: RecentLoss::default(),
            loss,
        })
    }

    pub(super) fn remember_quality(&mut self, link: &Link<A>) {
        self.remember(link.interface, link.addresses[0], QualityHistory::of(link));
    }

    fn remember(&mut self, interface: InterfaceId, address: Prefix<A>, history: QualityHistory) {
        let parameters = self.interface_parameters(interface);
        let Some(p) = parameters.filter(|p| p.link_quality != LinkQuality::None) else { return };
        let until = self.now + p.h_hold_time * HISTORY_HOLD_TIMES;
        self.former_links.insert((interface, address), history, until);
        while let Some((time, oldest)) = self.former_links.first()
            && (time <= self.now || self.former_links.len() > self.parameters.limits.links)
        {
            self.former_links.remove(&oldest);
        }
    }

    pub(super) fn interface_parameters(&self, id: InterfaceId) -> Option<InterfaceParameters> {
        self.interface(id).map(|interface| interface.config.parameters)
    }
}

/// Accepts or rejects a link by its quality (§14.3).
pub(super) fn apply_hysteresis<A: Address>(link: &mut Link<A>, p: &InterfaceParameters) {
    if link.quality >= p.hyst_accept {
        link.pending = false;
        link.lost = false;
        if let (LinkStatus::Heard | LinkStatus::Symmetric, Some(heard_time)) =
            (link.status(), link.heard_time)
        {
            link.time = link.time.max(heard_time + p.l_hold_time);
        }
    } else if link.quality < p.hyst_reject && !link.pending && !link.lost {
        link.lost = true;
        link.time = link.time.min(link.as_of + p.l_hold_time);
    }
}
