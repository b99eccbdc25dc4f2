//! Gathers what the tables and the history know of one address, for `nhdpctl explain`.

use std::net::IpAddr;

use nhdp_proto::{Address, Instant, InterfaceId, Link, Prefix, Router, Scoped};

use super::diagnosis::{STILL_SENDING, diagnose};
use super::history::{Discards, Loss};
use super::recent::{ZonedIp, zoned};
use super::tables::View;
use crate::control::{
    Addresses, Departure, Diagnosis, Discarded, Duplicate, ExplainedLink, Explanation, FLAPPING,
    LinkRow, NetworkAddress, Role, TwoHopRow,
};
use crate::stack::Stack;

/// Stands for the zone of an address that needs none.
const NO_INTERFACE: InterfaceId = InterfaceId(0);
/// The most rows of each kind in an answer.
const MAX_ROWS: usize = 32;
/// How many other senders whose messages are discarded an answer lists.
const MAX_OTHER_SENDERS: usize = 3;

/// What the tables have on an address.
struct Tuples {
    address: ZonedIp,
    is_ours: bool,
    /// The links of the router that has the address.
    links: Vec<ExplainedLink>,
    /// The links that have the address itself.
    own_links: Vec<LinkRow>,
    two_hop: Vec<TwoHopRow>,
    /// The address and those of its router's links. The history may have it under any of them.
    aliases: Vec<ZonedIp>,
}

/// How much is known of a link-local address in one zone. The first field weighs the most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Relevance {
    has_links: bool,
    is_ours: bool,
}

impl Relevance {
    fn of(explanation: &Explanation) -> Self {
        Self {
            has_links: !explanation.links.is_empty(),
            is_ours: explanation.diagnosis == Diagnosis::Ours,
        }
    }
}

impl View<'_> {
    /// Explains an address. A link-local one with no `zone` is explained on the interface where the
    /// most is known of it.
    pub(crate) fn explain(&self, address: IpAddr, zone: Option<InterfaceId>) -> Explanation {
        if !NetworkAddress::from(address).is_link_local() {
            return self.explain_on(address, NO_INTERFACE);
        }
        let explain_in_zone =
            |id| Explanation { zone: Some(self.reporter.name(id)), ..self.explain_on(address, id) };
        if let Some(id) = zone {
            return explain_in_zone(id);
        }
        let in_each_zone = self.nhdp.planned.iter().map(|planned| explain_in_zone(planned.id()));
        let mut known: Vec<Explanation> =
            in_each_zone.filter(|found| found.diagnosis != Diagnosis::NeverHeard).collect();
        if known.is_empty() {
            return self.explain_on(address, NO_INTERFACE);
        }
        let best_relevance = known.iter().map(Relevance::of).max();
        let position = known.iter().position(|found| Some(Relevance::of(found)) == best_relevance);
        let best = known.remove(position.unwrap_or(0));
        let other_zones = known.into_iter().filter_map(|other| other.zone).collect();
        Explanation { other_zones, ..best }
    }

    fn explain_on(&self, ip: IpAddr, zone: InterfaceId) -> Explanation {
        let Tuples { address, is_ours, links, own_links, two_hop, mut aliases } = match ip {
            IpAddr::V4(ip) => self.tuples_of(&self.stacks.ipv4, ip, zone),
            IpAddr::V6(ip) => self.tuples_of(&self.stacks.ipv6, ip, zone),
        };
        let history = &self.nhdp.history;
        // A link that is gone from the tables had other addresses too.
        if let Some(breaks) = history.breaks.get(address) {
            aliases.extend(&breaks.addresses);
        }
        let claimant = if is_ours { history.claimants.get(address).copied() } else { None };
        let is_its_source = |source| aliases.contains(&source) || Some(source) == claimant;
        let own_discards = history.discards.newest_first().find(|(from, _)| is_its_source(*from));

        let mut explanation = Explanation {
            address: ip,
            duplicate: self.duplicate_among(&aliases),
            zone: None,
            routing: None,
            other_zones: Vec::new(),
            diagnosis: Diagnosis::Ours,
            links,
            two_hop,
            breaks: self.recent_breaks(&aliases),
            lost: self.last_departure(address, &aliases),
            discarded: own_discards.map(|(source, run)| self.describe_discards(source, run)),
            others_discarded: self.other_discards(ip, is_its_source),
            interfaces: self.interface_rows().take(MAX_ROWS).collect(),
        };
        if !is_ours {
            explanation.diagnosis = diagnose(&explanation, &own_links);
        }
        explanation
    }

    /// Looks an address up in the tables of its family.
    fn tuples_of<A: Address>(&self, stack: &Stack<A>, address: A, zone: InterfaceId) -> Tuples {
        let router = stack.router();
        let wanted = Prefix::from(address).on(zone);
        let is_ours = router.interfaces().any(|interface| {
            wanted.is_valid_on(interface.id()) && interface.config().addresses.contains(&address)
        });
        let mut tuples = Tuples {
            address: zoned(address, zone),
            is_ours,
            links: Vec::new(),
            own_links: Vec::new(),
            two_hop: self.two_hop_rows_of(router, wanted),
            aliases: vec![zoned(address, zone)],
        };
        for link in links_of_owner(router, wanted).take(MAX_ROWS) {
            for alias in link.addresses().iter().take(MAX_ROWS) {
                tuples.aliases.push(zoned(alias.address(), link.interface()));
            }
            let row = self.link_row(stack, link);
            if link_has(link, wanted) {
                tuples.own_links.push(row.clone());
            }
            let interface = router.interface(link.interface());
            let parameters = interface.map(|own| own.config().parameters).unwrap_or_default();
            tuples.links.push(ExplainedLink {
                link: row,
                hyst_accept: parameters.hyst_accept.get(),
                hyst_reject: parameters.hyst_reject.get(),
            });
        }
        tuples
    }

    /// A row for each link whose neighbor reports the address as its own neighbor.
    fn two_hop_rows_of<A: Address>(&self, router: &Router<A>, wanted: Scoped<A>) -> Vec<TwoHopRow> {
        let links = router.links().filter(|link| wanted.is_valid_on(link.interface()));
        let rows = links.filter_map(|link| {
            let mut tuples = link.two_hop_including_lost().iter();
            let tuple = tuples.find(|tuple| tuple.address().overlaps(&wanted.prefix()))?;
            Some(self.two_hop_row(link, Addresses::of(link.addresses()), tuple))
        });
        rows.take(MAX_ROWS).collect()
    }

    /// How often a link with one of these addresses has broken lately. The worst link counts.
    fn recent_breaks(&self, aliases: &[ZonedIp]) -> usize {
        let (_, window) = FLAPPING;
        let is_recent = |time: &&Instant| self.now - **time < window;
        let of_links = aliases.iter().filter_map(|alias| self.nhdp.history.breaks.get(*alias));
        of_links.map(|breaks| breaks.times.iter().filter(is_recent).count()).max().unwrap_or(0)
    }

    /// What an address last was before it left a table, or before its router's link broke.
    fn last_departure(&self, address: ZonedIp, aliases: &[ZonedIp]) -> Option<Departure> {
        let history = &self.nhdp.history;
        let of_links = aliases.iter().filter_map(|alias| history.breaks.get(*alias));
        let last_break = of_links.filter_map(|breaks| breaks.times.back().copied()).max();
        let Loss { was, time } = match (history.losses.get(address), last_break) {
            (Some(loss), None) => *loss,
            // A neighbor that goes is still reported by others for a while, which is no later loss.
            (Some(loss), Some(broken)) if loss.time - broken > STILL_SENDING => *loss,
            (_, Some(broken)) => Loss { was: Role::Neighbor, time: broken },
            (None, None) => return None,
        };
        Some(Departure { was, ago_ms: self.milliseconds_since(time) })
    }

    fn duplicate_among(&self, aliases: &[ZonedIp]) -> Option<Duplicate> {
        let (shared, others) = self.nhdp.history.duplicates.find(self.now, aliases)?;
        let others = Addresses(others.iter().map(|other| without_zone(*other).into()).collect());
        Some(Duplicate { address: without_zone(shared), others })
    }

    /// The other senders in the family of `ip` whose messages are being discarded. The node that
    /// has `ip` may be one of them, if it sends from another address.
    fn other_discards(
        &self,
        ip: IpAddr,
        is_its_source: impl Fn(ZonedIp) -> bool,
    ) -> Vec<Discarded> {
        let others = self.nhdp.history.discards.newest_first().filter(|(source, run)| {
            let is_same_family = without_zone(*source).is_ipv4() == ip.is_ipv4();
            is_same_family && !is_its_source(*source) && self.now - run.last < STILL_SENDING
        });
        let newest = others.take(MAX_OTHER_SENDERS);
        newest.map(|(source, run)| self.describe_discards(source, run)).collect()
    }

    fn describe_discards(&self, source: ZonedIp, run: &Discards) -> Discarded {
        Discarded {
            source: without_zone(source),
            interface: self.reporter.name(run.interface),
            reason: run.reason.name().into(),
            detail: run.reason.to_string(),
            count: run.count,
            ago_ms: self.milliseconds_since(run.last),
        }
    }

    fn milliseconds_since(&self, time: Instant) -> u64 {
        (self.now - time).as_millis() as u64
    }
}

fn without_zone(address: ZonedIp) -> IpAddr {
    address.prefix().address()
}

/// Whether an address in a tuple, which may have a prefix length, stands for the `wanted` one.
fn covers<A: Address>(known: Scoped<A>, wanted: Scoped<A>) -> bool {
    known.zone() == wanted.zone() && known.prefix().overlaps(&wanted.prefix())
}

fn link_has<A: Address>(link: &Link<A>, wanted: Scoped<A>) -> bool {
    link.addresses().iter().any(|address| covers(address.on(link.interface()), wanted))
}

/// The links that have an address, and all other links of the neighbor that has it.
fn links_of_owner<A: Address>(
    router: &Router<A>,
    wanted: Scoped<A>,
) -> impl Iterator<Item = &Link<A>> {
    let owner = router.neighbors().find(|neighbor| {
        neighbor.scoped_addresses().iter().any(|address| covers(*address, wanted))
    });
    let owner_id = owner.map(|neighbor| neighbor.id());
    router.links().filter(move |link| {
        link_has(link, wanted) || (owner_id.is_some() && link.neighbor() == owner_id)
    })
}
