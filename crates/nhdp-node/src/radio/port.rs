//! One MANET interface: its sources of link data, and what they have reported.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Link, LinkId, Prefix, Router};

use super::merge::{Entry, Reports};
use super::qualities::Withdrawal;
use super::report::LinkReport;
use super::source::LinkSource;
use crate::layer::Unicast;
use crate::mac::NeighborAddress;
use crate::stack::{Stacks, both};

/// A MANET interface, and the sources that are to report on its links.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReportingInterface {
    /// The interface's ifindex.
    pub index: u32,
    /// The interface's name.
    pub name: String,
    /// The sources that its settings ask for.
    pub sources: BTreeSet<LinkSource>,
    /// The address of its DLEP modem. With `None`, a modem is discovered.
    pub dlep_modem: Option<SocketAddr>,
}

impl ReportingInterface {
    /// The sources whose reports do not hold for `new`, as they are gone or have other settings.
    pub(super) fn sources_ended_by(&self, new: &Self) -> Vec<LinkSource> {
        let has_ended = |source: &LinkSource| {
            let has_other_modem = *source == LinkSource::Dlep && self.dlep_modem != new.dlep_modem;
            has_other_modem || !new.sources.contains(source)
        };
        self.sources.iter().copied().filter(has_ended).collect()
    }
}

/// What the node knows of the layer below one MANET interface.
pub(super) struct Port {
    pub(super) interface: ReportingInterface,
    /// The interface's own MAC address.
    pub(super) mac: Option<[u8; 6]>,
    /// The speed that the device gives, unless the user has set a rate in its place.
    pub(super) wire_speed: Option<u64>,
    /// How long a quality from the operator waits for its link.
    pub(super) quality_hold_time: Duration,
    /// Whether each source answers, of those that the host has found.
    pub(super) answers: BTreeMap<LinkSource, bool>,
    pub(super) reports: Reports,
}

impl Port {
    pub(super) fn id(&self) -> InterfaceId {
        InterfaceId(self.interface.index)
    }

    /// The interface's links in one family.
    pub(super) fn links<'a, A: Address>(
        &self,
        router: &'a Router<A>,
    ) -> impl Iterator<Item = &'a Link<A>> + use<'a, A> {
        let id = self.id();
        router.links().filter(move |link| link.interface() == id)
    }

    /// The links of one family that lead to the neighbor with this name.
    pub(super) fn links_to<A: Address>(
        &self,
        router: &Router<A>,
        name: NeighborAddress,
    ) -> Vec<LinkId> {
        match name {
            NeighborAddress::Ip(address) => {
                let Some(prefix) = Prefix::<A>::from_ip(address.into()) else { return Vec::new() };
                let link = router.link_of_source(self.id(), prefix.address());
                Vec::from_iter(link.map(Link::id))
            }
            NeighborAddress::Mac(mac) => {
                let with_mac =
                    self.links(router).filter(|link| self.reports.mac_of(link) == Some(mac));
                with_mac.map(Link::id).collect()
            }
        }
    }

    /// Takes a source's word that a neighbor is gone. Returns whether any of its links was heard.
    pub(super) fn lose_neighbor(
        &mut self,
        now: Instant,
        source: LinkSource,
        name: NeighborAddress,
        stacks: &mut Stacks,
    ) -> bool {
        let is_forgotten = |entry: Entry<'_>| entry.source == source && entry.name == name;
        let mut was_heard = false;
        both!(stacks, |stack| {
            let router = stack.router();
            let ids = self.links_to(router, name);
            let links = ids.iter().filter_map(|id| router.link(*id));
            was_heard |= links.clone().any(|link| link.heard_time() > Some(now));
            let withdrawal = Withdrawal::prepare(self.id(), links, &self.reports, is_forgotten);
            let loses_links = stack.is_routing() || source.overrules_hellos();
            stack.update(|router| {
                // The links go first, or their initial quality could bring them into use again.
                if loses_links {
                    for id in ids {
                        router.lose_link(now, id);
                    }
                }
                withdrawal.carry_out(router);
            });
        });
        self.reports.forget_neighbor(source, name);
        was_heard
    }

    /// Takes a source's word that our frames to a neighbor fail.
    pub(super) fn doubt_neighbor(&self, name: NeighborAddress, stacks: &mut Stacks) {
        both!(stacks, |stack| for link in self.links_to(stack.router(), name) {
            stack.handle_unicast(link, Unicast::FramesFail);
        });
    }

    /// Forgets all that a source has reported. The links stay.
    pub(super) fn forget_source(&mut self, source: LinkSource, stacks: &mut Stacks) {
        self.withdraw_qualities(stacks, |entry| entry.source == source);
        self.reports.forget_source(source);
    }

    /// Forgets the reports whose validity has run out. The links stay.
    pub(super) fn forget_stale(&mut self, now: Instant, stacks: &mut Stacks) {
        self.renew_operators_reports(now, stacks);
        self.withdraw_qualities(stacks, |entry| entry.station.is_stale(now));
        self.reports.forget_stale(now);
    }

    /// A report of the operator's, with no values yet.
    pub(super) fn operators_report(&self, name: NeighborAddress) -> LinkReport {
        LinkReport {
            validity: Some(self.quality_hold_time),
            ..LinkReport::new(LinkSource::Operator, self.interface.index, name)
        }
    }

    /// The operator's quality holds until the next. So it is kept while its neighbor has a link, or
    /// another source reports that neighbor.
    fn renew_operators_reports(&mut self, now: Instant, stacks: &Stacks) {
        for name in self.reports.stale(now, LinkSource::Operator) {
            let mut is_there = self.reports.is_reported(now, name);
            both!(stacks, |stack| is_there |= !self.links_to(stack.router(), name).is_empty());
            if is_there {
                self.reports.update(now, &self.operators_report(name));
            }
        }
    }

    fn withdraw_qualities(&self, stacks: &mut Stacks, is_forgotten: impl Fn(Entry<'_>) -> bool) {
        both!(stacks, |stack| stack.update(|router| {
            let links = self.links(router);
            let withdrawal = Withdrawal::prepare(self.id(), links, &self.reports, &is_forgotten);
            withdrawal.carry_out(router);
        }));
    }
}
