//! Seeded random runs: any order of packets, timeouts and local changes.
//!
//! The harness checks Appendix B after every step. Here the events are also replayed onto a copy
//! of the tables, which must come out the same as the router's own.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::net::Ipv4Addr;

use nhdp_proto::*;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

/// Few, so that they collide often.
const HOSTS: u32 = 24;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.random_range(0..choices.len())]
}

/// Some are link-local.
fn random_host(rng: &mut Rng) -> u32 {
    let host = rng.random_range(1..HOSTS);
    if host >= 19 { LL + host } else { host }
}

fn random_packet(rng: &mut Rng, host: &Host) -> Vec<u8> {
    let mut message = hello_for(ms(pick(rng, &[1, 500, 3000, 6000, 20_000])), &[]);
    let mut addresses = BTreeMap::new();
    for count_and_marks in
        [(3, &[THIS_IF, OTHER_IF][..]), (7, &[LOST, HEARD, SYMMETRIC, OTHER_LOST, OTHER_SYMMETRIC])]
    {
        for _ in 0..rng.random_range(0..=count_and_marks.0) {
            let len = if rng.random_bool(0.93) { 32 } else { rng.random_range(28..32) };
            addresses.insert(prefix(random_host(rng), len), pick(rng, count_and_marks.1));
        }
    }
    for interface in host.router.interfaces() {
        addresses.insert(
            interface.config().addresses[0].into(),
            pick(rng, &[HEARD, SYMMETRIC, SYMMETRIC, LOST, OTHER_LOST]),
        );
    }
    for (address, mark) in addresses {
        message.address(address, [tlv(mark)]);
    }
    let mut packet = packet(&message);
    if rng.random_bool(0.1) {
        let position = rng.random_range(0..packet.len());
        packet[position] = rng.random();
    }
    packet
}

fn random_parameters(rng: &mut Rng) -> InterfaceParameters {
    loop {
        let mut p = InterfaceParameters::with_hello_interval(ms(pick(rng, &[500, 2000, 5000])));
        p.l_hold_time = ms(pick(rng, &[0, 1000, 6000]));
        p.link_quality = pick(
            rng,
            &[LinkQuality::None, LinkQuality::External, LinkQuality::External, LinkQuality::Loss],
        );
        [p.hyst_accept, p.hyst_reject, p.initial_quality] = [(); 3].map(|()| random_quality(rng));
        p.initial_pending = rng.random_bool(0.2);
        if p.validate().is_ok() {
            return p;
        }
    }
}

fn random_quality(rng: &mut Rng) -> Quality {
    Quality::new(pick(rng, &[0.0, 0.25, 0.5, 0.75, 1.0])).unwrap()
}

fn random_step(rng: &mut Rng, host: &mut Host) {
    let interface = InterfaceId(rng.random_range(0..3));
    match rng.random_range(0..100) {
        0..60 => {
            let packet = random_packet(rng, host);
            host.receive(interface, ip(random_host(rng)), &packet);
        }
        60..72 => host.wait(rng.random_range(0..1500)),
        72..75 => host.now = host.now + ms(rng.random_range(0..5000)),
        75..78 => {
            let link = host.router.links().nth(rng.random_range(0..6)).map(Link::id);
            link.map(|link| host.step(|router, now| router.lose_link(now, link)));
        }
        78..90 => {
            let link = host.router.links().nth(rng.random_range(0..6)).map(Link::id);
            let quality = random_quality(rng);
            link.map(|link| host.step(|router, now| router.set_link_quality(now, link, quality)));
        }
        90..93 => {
            let hosts: Vec<_> = (0..rng.random_range(0..3)).map(|_| random_host(rng)).collect();
            host.set_addresses(interface, &hosts);
        }
        93..96 => host.configure(interface, |config| config.parameters = random_parameters(rng)),
        96..98 => host.configure(interface, |config| {
            config.role = pick(rng, &[Role::Manet, Role::Manet, Role::Passive, Role::NonManet]);
        }),
        _ => host.configure_router(|p| {
            [p.n_hold_time, p.i_hold_time] = [(); 2].map(|()| ms(pick(rng, &[0, 2000, 6000])));
            [p.limits.links, p.limits.two_hop, p.limits.lost_neighbors] =
                [(); 3].map(|()| pick(rng, &[4, 99, 99]));
            [
                p.limits.neighbors,
                p.limits.neighbor_links,
                p.limits.neighbor_two_hop,
                p.limits.known_addresses,
            ] = [(); 4].map(|()| pick(rng, &[3, 99, 99, 99]));
        }),
    }
}

type Addresses = Vec<Prefix<Ipv4Addr>>;

#[derive(Debug, Default, PartialEq)]
struct Tables {
    links: BTreeMap<LinkId, (Addresses, LinkStatus, Option<NeighborId>)>,
    neighbors: BTreeMap<NeighborId, (Addresses, bool)>,
    two_hop: BTreeMap<(LinkId, Prefix<Ipv4Addr>), TwoHopStatus>,
    lost: BTreeMap<Prefix<Ipv4Addr>, ()>,
    local: BTreeMap<(InterfaceId, Ipv4Addr), ()>,
}

/// The Removed Interface Address Set, whose zones only the events tell.
type Removed = BTreeMap<Scoped<Ipv4Addr>, ()>;

fn apply<T, K: Ord, V: Debug + PartialEq>(
    table: &mut BTreeMap<K, V>,
    change: &Change<T>,
    row: impl Fn(&T) -> (K, V),
) {
    assert_eq!(table.remove(&row(change.latest()).0), change.before().map(|old| row(old).1));
    table.extend(change.after().map(row));
}

impl Tables {
    fn of(router: &Router<Ipv4Addr>) -> Self {
        let mut tables = Self::default();
        for link in router.links() {
            tables
                .links
                .insert(link.id(), (link.addresses().to_vec(), link.status(), link.neighbor()));
            let status = if link.is_lost() { TwoHopStatus::Lost } else { TwoHopStatus::Usable };
            tables.two_hop.extend(
                link.two_hop_including_lost().iter().map(|t| ((link.id(), t.address()), status)),
            );
        }
        for interface in router.interfaces() {
            tables
                .local
                .extend(interface.config().addresses.iter().map(|a| ((interface.id(), *a), ())));
        }
        tables.neighbors.extend(
            router
                .neighbors()
                .map(|n| (n.id(), (prefixes(n.scoped_addresses()), n.is_symmetric()))),
        );
        tables.lost.extend(router.lost_neighbors().map(|(address, _)| (address, ())));
        tables
    }

    fn replay(&mut self, event: &Event<Ipv4Addr>, removed: &mut Removed) {
        match event {
            Event::Link(change) => apply(&mut self.links, change, |l| {
                (l.id, (l.addresses.to_vec(), l.status, l.neighbor))
            }),
            Event::Neighbor(change) => apply(&mut self.neighbors, change, |n| {
                (n.id, (prefixes(&n.scoped_addresses), n.symmetric))
            }),
            Event::LostNeighbor(change) => apply(&mut self.lost, change, |address| (*address, ())),
            Event::LocalAddress(change) => apply(&mut self.local, change, |local| (*local, ())),
            Event::RemovedAddress(change) => apply(removed, change, |(interface, address)| {
                (Prefix::from(*address).on(*interface), ())
            }),
            Event::TwoHop(change) => {
                assert!(self.links.contains_key(&change.link.id));
                for key in change.addresses.iter().map(|address| (change.link.id, *address)) {
                    assert_eq!(
                        self.two_hop.remove(&key).unwrap_or(TwoHopStatus::Absent),
                        change.old
                    );
                    self.two_hop
                        .extend((change.new != TwoHopStatus::Absent).then_some((key, change.new)));
                }
            }
            _ => {}
        }
    }
}

#[test]
fn appendix_b_holds_and_the_events_tell_the_whole_story() {
    let mut merges = 0;
    let mut hidden = 0;
    for seed in 0..330 {
        let rng = &mut Rng::seed_from_u64(seed);
        let mut host = Host::seeded(seed, &[&[1], &[2], &[3]]);
        let mut copy = Tables::default();
        let mut removed = Removed::new();
        for step in 0..400 {
            random_step(rng, &mut host);
            for event in host.events.drain(..) {
                copy.replay(&event, &mut removed);
                merges += usize::from(matches!(event, Event::NeighborsMerged { .. }));
            }
            assert_eq!(copy, Tables::of(&host.router), "seed {seed}, step {step}");
            let distinct = BTreeSet::from_iter(removed.keys().map(|own| own.prefix().address()));
            assert!(host.router.removed_addresses().map(|(address, _)| address).eq(distinct));
            hidden +=
                usize::from(copy.two_hop.values().any(|status| *status == TwoHopStatus::Lost));
        }
    }
    assert!(
        merges > 1000 && hidden > 100,
        "the runs are too tame: {merges} merges, {hidden} with N2_lost"
    );
}
