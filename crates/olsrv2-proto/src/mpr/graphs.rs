//! The Neighbor Graphs for flooding MPRs (§18.4) and routing MPRs (§18.5).

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use nhdp_proto::{Address, InterfaceId, Router, Scoped};

use super::aliases::Aliases;
use super::select::{Candidate, select};
use crate::links::{Links, TwoHopMetrics, Usable};
use crate::metric::Metric;
use crate::neighbors::Neighbors;
use crate::parameters::{WILL_ALWAYS, WILL_NEVER};

/// An address that is to be covered, and whether it is one of the [`Aliases`] there.
type Target<A> = (Scoped<A>, bool);

/// An address as it is known through a neighbor.
fn target<A: Address>(aliases: &Aliases<A>, neighbor: A, address: Scoped<A>) -> Target<A> {
    (address, aliases.contains(&(neighbor, address.prefix())))
}

/// The neighbor that has each address, and d1(y) of that address.
type Direct<A> = BTreeMap<Target<A>, (A, u32)>;

/// The originator addresses of the flooding MPRs, and of the routing MPRs.
pub(crate) fn select_all<A: Address>(
    router: &Router<A>,
    links: &Links<A>,
    neighbors: &Neighbors<A>,
    aliases: &Aliases<A>,
) -> [BTreeSet<A>; 2] {
    let (usable, mut mprs) =
        (Vec::from_iter(links.usable(router)), [BTreeSet::new(), BTreeSet::new()]);
    for interface in links.interfaces().keys() {
        mprs[0].extend(flooding(router, &usable, neighbors, aliases, *interface));
    }
    mprs[1].extend(routing(router, &usable, neighbors, aliases));
    mprs
}

/// §18.4, with metrics, so that messages are flooded over good links.
fn flooding<A: Address>(
    router: &Router<A>,
    usable: &[Usable<'_, A>],
    neighbors: &Neighbors<A>,
    aliases: &Aliases<A>,
    interface: InterfaceId,
) -> Vec<A> {
    let (mut n1, mut direct) = (Vec::new(), Direct::new());
    for link in usable.iter().filter(|link| link.tuple.interface() == interface) {
        let (label, distance) = (link.sender.originator, link.out_metric.get());
        for address in neighbors.get(&label).into_iter().flat_map(|one| one.addresses(router)) {
            let (_, least) =
                direct.entry(target(aliases, label, address)).or_insert((label, distance));
            *least = distance.min(*least);
        }
        let mut x = Candidate {
            label,
            willingness: link.sender.will_flooding,
            distance,
            beyond: BTreeMap::new(),
        };
        add_two_hop(&mut x, link, aliases, |metrics| metrics.outgoing);
        n1.push(x);
    }
    n1.retain(|x| x.willingness != WILL_NEVER);
    select(&n1, |y| direct.get(&y).map(|(_, d1)| *d1))
}

/// §18.5. Its last step names N2_out_metric for d2(x,y). But these paths lead towards us, and the
/// rest of that section and §17.6 have N2_in_metric.
fn routing<A: Address>(
    router: &Router<A>,
    usable: &[Usable<'_, A>],
    neighbors: &Neighbors<A>,
    aliases: &Aliases<A>,
) -> Vec<A> {
    let (mut n1, mut direct) = (Vec::new(), Direct::new());
    for neighbor in neighbors.values() {
        let (label, distance) = (neighbor.originator, neighbor.in_metric.get());
        let targets = neighbor.addresses(router).map(|address| target(aliases, label, address));
        direct.extend(targets.map(|target| (target, (label, distance))));
        if neighbor.will_routing != WILL_NEVER {
            n1.push(Candidate {
                label,
                willingness: neighbor.will_routing,
                distance,
                beyond: BTreeMap::new(),
            });
        }
    }
    for link in usable {
        if let Ok(x) = n1.binary_search_by_key(&link.sender.originator, |x| x.label) {
            add_two_hop(&mut n1[x], link, aliases, |metrics| metrics.incoming);
        }
    }
    let mut mprs = select(&n1, |y| direct.get(&y).map(|(_, d1)| *d1));
    let bypassed = bypassed(&n1, &direct);
    mprs.retain(|mpr| !bypassed.contains(mpr));
    mprs
}

fn add_two_hop<A: Address>(
    x: &mut Candidate<A, Target<A>>,
    link: &Usable<'_, A>,
    aliases: &Aliases<A>,
    direction: fn(TwoHopMetrics) -> Option<Metric>,
) {
    for (address, metrics) in link.two_hop() {
        if let Some(d2) = direction(metrics).map(Metric::get) {
            let y = target(aliases, x.label, address.on(link.tuple.interface()));
            let least = x.beyond.entry(y).or_insert(d2);
            *least = d2.min(*least);
        }
    }
}

/// The neighbors that have a shorter path to us through other neighbors than over their own link.
/// No best path ends with that link, so they need not advertise it (RFC 7187 §4).
///
/// `n1` is sorted by label. This is Dijkstra's algorithm among its elements.
fn bypassed<A: Address>(n1: &[Candidate<A, Target<A>>], direct: &Direct<A>) -> BTreeSet<A> {
    let mut shortest = Vec::from_iter(n1.iter().map(|x| x.distance));
    let mut open = BTreeSet::from_iter(shortest.iter().copied().zip(0_usize..));
    let mut bypassed = BTreeSet::new();
    while let Some((distance, x)) = open.pop_first() {
        if distance < n1[x].distance && n1[x].willingness != WILL_ALWAYS {
            bypassed.insert(n1[x].label);
        }
        for (y, d2) in &n1[x].beyond {
            if let Some((label, _)) = direct.get(y)
                && let Ok(next) = n1.binary_search_by_key(label, |x| x.label)
                && distance + d2 < shortest[next]
            {
                open.remove(&(shortest[next], next));
                shortest[next] = distance + d2;
                open.insert((shortest[next], next));
            }
        }
    }
    bypassed
}
