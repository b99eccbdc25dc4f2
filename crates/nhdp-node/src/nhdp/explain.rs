//! Gathers what is known of one address, and says what that comes to.

use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Link, Prefix, Scoped};

use super::history::Discards;
use super::recent::{ZonedIp, zoned};
use super::tables::View;
use crate::control::{
    Addresses, Departure, Diagnosis, Discarded, Duplicate, ExplainedLink, Explanation, FLAPPING,
    LinkRow, LinkStatus, NetworkAddress, Role, TwoHopRow,
};
use crate::stack::Stack;

/// After this long without a discard, its sender is taken to have stopped or been mended.
const STILL_SENDING: Duration = Duration::from_secs(60);
/// Stands for the zone of an address that needs none.
const NO_INTERFACE: InterfaceId = InterfaceId(0);
/// The most rows of each kind in an answer.
const ROWS: usize = 32;

/// What the tables have on an address.
#[derive(Default)]
struct Present {
    is_ours: bool,
    links: Vec<ExplainedLink>,
    /// The links that have the address itself.
    own_links: Vec<LinkRow>,
    two_hop: Vec<TwoHopRow>,
    /// The address and those of its router's links. The history may have it under any of them.
    aliases: Vec<ZonedIp>,
}

impl View<'_> {
    /// A link-local address with no `zone` is explained on the interface where most is known of it.
    pub(crate) fn explain(&self, address: IpAddr, zone: Option<InterfaceId>) -> Explanation {
        if !NetworkAddress::from(address).is_link_local() {
            return self.explain_on(address, NO_INTERFACE);
        }
        let explain =
            |id| Explanation { zone: Some(self.reporter.name(id)), ..self.explain_on(address, id) };
        if let Some(id) = zone {
            return explain(id);
        }
        let all = self.nhdp.planned.iter().map(|planned| explain(planned.id()));
        let mut known = Vec::from_iter(all.filter(|one| one.diagnosis != Diagnosis::NeverHeard));
        let rank = |one: &Explanation| (one.links.is_empty(), one.diagnosis != Diagnosis::Ours);
        let Some(best) = (0..known.len()).min_by_key(|position| rank(&known[*position])) else {
            return self.explain_on(address, NO_INTERFACE);
        };
        let best = known.remove(best);
        Explanation { other_zones: known.into_iter().filter_map(|one| one.zone).collect(), ..best }
    }

    fn explain_on(&self, ip: IpAddr, zone: InterfaceId) -> Explanation {
        let (address, Present { is_ours, links, own_links, two_hop, mut aliases }) = match ip {
            IpAddr::V4(ip) => (zoned(ip, zone), self.present(&self.stacks.ipv4, ip, zone)),
            IpAddr::V6(ip) => (zoned(ip, zone), self.present(&self.stacks.ipv6, ip, zone)),
        };
        let bare = |address: ZonedIp| address.prefix().address();
        let (now, history) = (self.now, &self.nhdp.history);
        let ago_ms = |time: Instant| (now - time).as_millis() as u64;
        let describe = |(source, run): (ZonedIp, &Discards)| Discarded {
            source: bare(source),
            interface: self.reporter.name(run.interface),
            reason: run.reason.name().into(),
            detail: run.reason.to_string(),
            count: run.count,
            ago_ms: ago_ms(run.last),
        };

        aliases.extend(history.breaks.get(address).iter().flat_map(|breaks| &breaks.addresses));
        let breaks = aliases.iter().filter_map(|alias| Some(&history.breaks.get(*alias)?.times));
        let is_recent = |time: &&Instant| now - **time < FLAPPING.1;
        let lately = breaks.clone().map(|times| times.iter().filter(is_recent).count());
        let last_break =
            breaks.filter_map(|times| times.back()).max().map(|time| (Role::Neighbor, *time));
        // A neighbor that goes is still reported by others for a while, which is no later loss.
        let is_later = |time| last_break.is_none_or(|(_, broken)| time - broken > STILL_SENDING);
        let lost = history.departures.get(address).copied().filter(|(_, time)| is_later(*time));
        let claimant = history.claims.get(address).filter(|_| is_ours).map(|(source, _)| *source);
        let is_it =
            |(source, _): &(ZonedIp, _)| aliases.contains(source) || Some(*source) == claimant;
        let others = history.discards.newest_first().filter(|other| {
            !is_it(other)
                && bare(other.0).is_ipv4() == ip.is_ipv4()
                && now - other.1.last < STILL_SENDING
        });
        let duplicate = history.duplicates.find(now, &aliases).map(|(shared, others)| {
            let others = Addresses(others.iter().map(|other| bare(*other).into()).collect());
            Duplicate { address: bare(shared), others }
        });
        let mut explanation = Explanation {
            address: ip,
            duplicate,
            zone: None,
            routing: None,
            other_zones: Vec::new(),
            diagnosis: Diagnosis::Ours,
            links,
            two_hop,
            breaks: lately.max().unwrap_or(0),
            lost: lost.or(last_break).map(|(was, time)| Departure { was, ago_ms: ago_ms(time) }),
            discarded: history.discards.newest_first().find(is_it).map(describe),
            others_discarded: others.take(3).map(describe).collect(),
            interfaces: self.interface_rows().take(ROWS).collect(),
        };
        if !is_ours {
            explanation.diagnosis = explanation.diagnose(&own_links);
        }
        explanation
    }

    fn present<A: Address>(&self, stack: &Stack<A>, address: A, zone: InterfaceId) -> Present {
        let router = stack.router();
        let wanted = Prefix::from(address).on(zone);
        let covers = |known: Scoped<A>| {
            known.zone() == wanted.zone() && known.prefix().overlaps(&wanted.prefix())
        };
        let has_it =
            |link: &Link<A>| link.addresses().iter().any(|a| covers(a.on(link.interface())));
        let neighbor =
            router.neighbors().find(|n| n.scoped_addresses().iter().copied().any(covers));
        let neighbor = neighbor.map(|neighbor| neighbor.id());
        let is_its =
            |link: &&Link<A>| has_it(link) || neighbor.is_some() && link.neighbor() == neighbor;
        let mut present = Present {
            is_ours: router.interfaces().any(|interface| {
                wanted.is_valid_on(interface.id())
                    && interface.config().addresses.contains(&address)
            }),
            aliases: vec![zoned(address, zone)],
            ..Present::default()
        };
        for link in router.links().filter(is_its).take(ROWS) {
            let interface = router.interface(link.interface());
            let parameters = interface.map(|own| own.config().parameters).unwrap_or_default();
            let aliases = link.addresses().iter().take(ROWS);
            present.aliases.extend(aliases.map(|alias| zoned(alias.address(), link.interface())));
            let row = self.link_row(stack, link);
            if has_it(link) {
                present.own_links.push(row.clone());
            }
            present.links.push(ExplainedLink {
                link: row,
                hyst_accept: parameters.hyst_accept.get(),
                hyst_reject: parameters.hyst_reject.get(),
            });
        }
        let links = router.links().filter(|link| wanted.is_valid_on(link.interface()));
        let paths = links.filter_map(|link| {
            let mut tuples = link.two_hop_including_lost().iter();
            let tuple = tuples.find(|tuple| tuple.address().overlaps(&wanted.prefix()))?;
            Some(self.two_hop_row(link, Addresses::of(link.addresses()), tuple))
        });
        present.two_hop.extend(paths.take(ROWS));
        present
    }
}

impl Explanation {
    /// The first of these that holds is what most needs to be told.
    /// Where the address has links of its own that are heard, its router's other links do not count.
    fn diagnose(&self, own_links: &[LinkRow]) -> Diagnosis {
        let mut links = Vec::from_iter(own_links.iter().filter(|link| link.heard));
        if links.is_empty() {
            links.extend(self.links.iter().map(|one| &one.link).filter(|link| link.heard));
        }
        let heard = |status| links.iter().any(|link| link.status == status);
        let was = |role| self.lost.as_ref().filter(|lost| lost.was == role).map(|lost| lost.ago_ms);
        // Discards that ended before the link did were mended, and are not why it broke.
        let recent = was(Role::Neighbor).unwrap_or(u64::MAX).min(STILL_SENDING.as_millis() as u64);
        // A rejected link expires, and comes back as a pending one.
        let is_back = heard(LinkStatus::Pending) && was(Role::Neighbor).is_some();
        let is_discarded = self.discarded.as_ref().is_some_and(|last| last.ago_ms <= recent);
        [
            (is_discarded && self.links.iter().all(|one| !one.link.heard), Diagnosis::Discarded),
            (self.duplicate.is_some(), Diagnosis::Duplicate),
            (self.breaks >= FLAPPING.0 && !self.links.is_empty(), Diagnosis::Flapping),
            (heard(LinkStatus::Symmetric), Diagnosis::Symmetric),
            (heard(LinkStatus::Heard), Diagnosis::OneWay),
            (heard(LinkStatus::Lost) || is_back, Diagnosis::LowQuality),
            (heard(LinkStatus::Pending), Diagnosis::Pending),
            (!self.two_hop.is_empty(), Diagnosis::TwoHop),
            (self.lost.is_some() || !self.links.is_empty(), Diagnosis::Lost),
            (self.discarded.is_some(), Diagnosis::Discarded),
        ]
        .into_iter()
        .find_map(|(holds, diagnosis)| holds.then_some(diagnosis))
        .unwrap_or(Diagnosis::NeverHeard)
    }
}
