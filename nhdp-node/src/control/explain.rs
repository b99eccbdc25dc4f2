//! What a node knows of one address, and what that comes to. `nhdpctl` puts it into words.

use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{Address, Instant, InterfaceId, Link, Prefix, Router, Scoped};
use serde::{Deserialize, Serialize};

use super::{
    Addresses, Diagnosis, InterfaceRow, LinkRow, LinkStatus, NetworkAddress, Role, TwoHopRow,
};
use crate::Node;
use crate::history::{Discards, Key, key};

/// A link flaps if it has broken so often in this time.
pub const FLAPPING: (usize, Duration) = (3, Duration::from_secs(300));
/// After this long without a discard, its sender is taken to have stopped or been mended.
const STILL_SENDING: Duration = Duration::from_secs(60);
/// Stands for the zone of an address that needs none.
const NO_INTERFACE: InterfaceId = InterfaceId(0);
/// The most rows of each kind in an answer.
const ROWS: usize = 32;

/// The answer to `nhdpctl explain`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Explanation {
    pub address: IpAddr,
    pub diagnosis: Diagnosis,
    pub links: Vec<ExplainedLink>,
    pub two_hop: Vec<TwoHopRow>,
    pub breaks: usize,
    pub lost: Option<Departure>,
    pub discarded: Option<Discarded>,
    pub others_discarded: Vec<Discarded>,
    pub interfaces: Vec<InterfaceRow>,
    #[serde(default)]
    pub duplicate: Option<Duplicate>,
    #[serde(default)]
    pub zone: Option<String>,
    #[serde(default)]
    pub other_zones: Vec<String>,
}

/// An address that two nodes have, and those that only one of them has.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Duplicate {
    pub address: IpAddr,
    pub others: Addresses,
}

/// A link, with what its status follows from.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct ExplainedLink {
    pub link: LinkRow,
    pub hyst_accept: f32,
    pub hyst_reject: f32,
}

/// What an address last stopped being.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Departure {
    pub was: Role,
    pub ago_ms: u64,
}

/// A sender's latest discards.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the fields are the JSON keys that the manual describes")]
pub struct Discarded {
    pub source: IpAddr,
    pub interface: String,
    pub reason: String,
    pub detail: String,
    pub count: u64,
    pub ago_ms: u64,
}

/// What the tables have on an address.
#[derive(Default)]
struct Present {
    is_ours: bool,
    links: Vec<ExplainedLink>,
    /// Those of `links` that have the address themselves.
    own_links: Vec<LinkRow>,
    two_hop: Vec<TwoHopRow>,
    /// It, and the addresses of its router's links, under which the history may have it.
    aliases: Vec<Key>,
}

impl Node {
    /// A link-local address with no `zone` is explained on the interface where most is known of it.
    pub(super) fn explain(
        &self,
        now: Instant,
        address: IpAddr,
        zone: Option<&str>,
    ) -> Result<Explanation, String> {
        let zone = zone.map(|name| self.zone_id(name)).transpose()?;
        if !NetworkAddress::from(address).is_link_local() {
            return Ok(self.explain_on(now, address, NO_INTERFACE));
        }
        let explain = |id| Explanation {
            zone: Some(self.ledger.name(id)),
            ..self.explain_on(now, address, id)
        };
        if let Some(id) = zone {
            return Ok(explain(id));
        }
        let all = self.managed.iter().map(|managed| explain(managed.id()));
        let mut known = Vec::from_iter(all.filter(|one| one.diagnosis != Diagnosis::NeverHeard));
        let rank = |one: &Explanation| (one.links.is_empty(), one.diagnosis != Diagnosis::Ours);
        let Some(best) = (0..known.len()).min_by_key(|position| rank(&known[*position])) else {
            return Ok(self.explain_on(now, address, NO_INTERFACE));
        };
        let best = known.remove(best);
        Ok(Explanation {
            other_zones: known.into_iter().filter_map(|one| one.zone).collect(),
            ..best
        })
    }

    fn explain_on(&self, now: Instant, ip: IpAddr, zone: InterfaceId) -> Explanation {
        let (address, Present { is_ours, links, own_links, two_hop, mut aliases }) = match ip {
            IpAddr::V4(ip) => (key(ip, zone), self.present(now, &self.ipv4.router, ip, zone)),
            IpAddr::V6(ip) => (key(ip, zone), self.present(now, &self.ipv6.router, ip, zone)),
        };
        let bare = |address: Key| address.prefix().address();
        let (history, ago_ms) =
            (&self.ledger.history, |time: Instant| (now - time).as_millis() as u64);
        let describe = |(source, run): (Key, &Discards)| Discarded {
            source: bare(source),
            interface: self.ledger.name(run.interface),
            reason: run.reason.name().into(),
            detail: run.reason.to_string(),
            count: run.count,
            ago_ms: ago_ms(run.last),
        };

        aliases.extend(history.breaks.get(address).iter().flat_map(|breaks| &breaks.addresses));
        let breaks = aliases.iter().filter_map(|alias| Some(&history.breaks.get(*alias)?.times));
        let lately = breaks
            .clone()
            .map(|times| times.iter().filter(|time| now - **time < FLAPPING.1).count());
        let last_break =
            breaks.filter_map(|times| times.back()).max().map(|time| (Role::Neighbor, *time));
        // A neighbor that goes is still reported by others for a while, which is no later loss.
        let departure = history.departures.get(address).copied().filter(|(_, time)| {
            last_break.is_none_or(|(_, broken)| *time - broken > STILL_SENDING)
        });
        let claimant = history.claims.get(address).filter(|_| is_ours).map(|(source, _)| *source);
        let is_it = |(source, _): &(Key, _)| aliases.contains(source) || Some(*source) == claimant;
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
            other_zones: Vec::new(),
            diagnosis: Diagnosis::Ours,
            links,
            two_hop,
            breaks: lately.max().unwrap_or(0),
            lost: departure
                .or(last_break)
                .map(|(was, time)| Departure { was, ago_ms: ago_ms(time) }),
            discarded: history.discards.newest_first().find(is_it).map(describe),
            others_discarded: others.take(3).map(describe).collect(),
            interfaces: self.interface_rows().take(ROWS).collect(),
        };
        if !is_ours {
            explanation.diagnosis = explanation.diagnose(&own_links);
        }
        explanation
    }

    fn present<A: Address>(
        &self,
        now: Instant,
        router: &Router<A>,
        address: A,
        zone: InterfaceId,
    ) -> Present {
        let wanted = Prefix::from(address).on(zone);
        let covers = |known: Scoped<A>| {
            known.zone() == wanted.zone() && known.prefix().overlaps(&wanted.prefix())
        };
        let has_it =
            |link: &Link<A>| link.addresses().iter().any(|a| covers(a.on(link.interface())));
        let neighbor = router
            .neighbors()
            .find(|neighbor| neighbor.scoped_addresses().iter().copied().any(covers))
            .map(|neighbor| neighbor.id());
        let is_its =
            |link: &&Link<A>| has_it(link) || neighbor.is_some() && link.neighbor() == neighbor;
        let mut present = Present {
            is_ours: router.interfaces().any(|interface| {
                wanted.is_valid_on(interface.id())
                    && interface.config().addresses.contains(&address)
            }),
            aliases: vec![key(address, zone)],
            ..Present::default()
        };
        for link in router.links().filter(is_its).take(ROWS) {
            let parameters = router
                .interface(link.interface())
                .map(|interface| interface.config().parameters)
                .unwrap_or_default();
            present.aliases.extend(
                link.addresses()
                    .iter()
                    .take(ROWS)
                    .map(|alias| key(alias.address(), link.interface())),
            );
            let row = self.link_row(now, router, link);
            if has_it(link) {
                present.own_links.push(row.clone());
            }
            present.links.push(ExplainedLink {
                link: row,
                hyst_accept: parameters.hyst_accept.get(),
                hyst_reject: parameters.hyst_reject.get(),
            });
        }
        let paths =
            router.links().filter(|link| wanted.is_valid_on(link.interface())).filter_map(|link| {
                let tuple = link
                    .two_hop_including_lost()
                    .iter()
                    .find(|tuple| tuple.address().overlaps(&wanted.prefix()))?;
                Some(self.two_hop_row(now, link, Addresses::of(link.addresses()), tuple))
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
        let is_discarded = self.discarded.as_ref().is_some_and(|last| last.ago_ms <= recent);
        [
            (is_discarded && self.links.iter().all(|one| !one.link.heard), Diagnosis::Discarded),
            (self.duplicate.is_some(), Diagnosis::Duplicate),
            (self.breaks >= FLAPPING.0 && !self.links.is_empty(), Diagnosis::Flapping),
            (heard(LinkStatus::Symmetric), Diagnosis::Symmetric),
            (heard(LinkStatus::Heard), Diagnosis::OneWay),
            // A rejected link expires, and comes back as a pending one.
            (
                heard(LinkStatus::Lost)
                    || heard(LinkStatus::Pending) && was(Role::Neighbor).is_some(),
                Diagnosis::LowQuality,
            ),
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
