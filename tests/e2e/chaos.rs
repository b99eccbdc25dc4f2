//! Real daemons under cuts, loss, address changes and crashes. `NHDP_CHAOS=50:300` runs 50 for 300 seconds.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

const CONFIG: &str = "[defaults]\nhello_interval = '1s'\nh_hold_time = '4s'\n[interface.eth0]\n\
    [[security.key]]\nid = '01'\nsecret = 'sixteen octets or more'";

/// With one metric for all links, the best paths are the shortest.
const ROUTED: &str = "[olsrv2]\n[interface.'eth*']\nlink_metric = 100";

/// The network as it truly is. Nodes count from 1.
struct Truth {
    links: BTreeSet<(usize, usize)>,
    /// Whether each node has a second pair of addresses.
    extra: Vec<bool>,
}

impl Truth {
    /// For each family, sorted.
    fn addresses(&self, node: usize) -> [Vec<String>; 2] {
        let extra = |address: String| self.extra[node].then_some(address);
        [
            [Some(format!("192.0.2.{node}")), extra(format!("198.18.0.{node}"))]
                .into_iter()
                .flatten()
                .collect(),
            [
                Some(format!("2001:db8::{node}")),
                extra(format!("2001:db8:2::{node}")),
                Some(format!("fe80::{node}")),
            ]
            .into_iter()
            .flatten()
            .collect(),
        ]
    }

    fn neighbors(&self, node: usize) -> impl Iterator<Item = usize> {
        (1..self.extra.len())
            .filter(move |other| self.links.contains(&(node.min(*other), node.max(*other))))
    }

    /// The node's links, neighbors, 2-hop and lost tuples.
    fn tables(&self, node: usize) -> [BTreeSet<String>; 4] {
        let [mut links, mut neighbors, mut two_hop] = [(); 3].map(|()| BTreeSet::new());
        for (near, family) in self.neighbors(node).flat_map(|near| [(near, 0), (near, 1)]) {
            let via = self.addresses(near)[family].join(",");
            links.insert(format!("eth0 {via} symmetric"));
            neighbors.insert(format!("{via} true"));
            let far = self
                .neighbors(near)
                .filter(|far| *far != node)
                .flat_map(|far| self.addresses(far)[family].clone());
            two_hop.extend(far.map(|address| format!("eth0 {address} {via}")));
        }
        [links, neighbors, two_hop, BTreeSet::new()]
    }

    /// How far each node is that this one has a path to.
    fn hops_from(&self, node: usize) -> BTreeMap<usize, usize> {
        let (mut hops, mut open) = (BTreeMap::from([(node, 0)]), VecDeque::from([node]));
        while let Some(near) = open.pop_front() {
            for far in Vec::from_iter(self.neighbors(near).filter(|far| !hops.contains_key(far))) {
                hops.insert(far, hops[&near] + 1);
                open.push_back(far);
            }
        }
        hops
    }

    /// What is missing from a node's kernel routes, or is there and does not begin a shortest path.
    fn wrong_routes(&self, node: usize, routes: &[String]) -> Vec<String> {
        let mut owners = BTreeMap::new();
        for (other, hops) in self.hops_from(node).into_iter().filter(|(other, _)| *other != node) {
            let routable = self.addresses(other).concat().into_iter();
            owners.extend(
                routable.filter(|it| !it.starts_with("fe80")).map(|it| (it, (other, hops))),
            );
        }
        let mut is_right = |route: &str| {
            let words = Vec::from_iter(route.split(' '));
            let (owner, hops) = owners.remove(words[0])?;
            // The gateway, or else the destination.
            let next: usize = words[words.len() - 2].rsplit(['.', ':']).next()?.parse().ok()?;
            let is_nearer = self.hops_from(next).get(&owner) == Some(&(hops - 1));
            (is_nearer && self.neighbors(node).any(|near| near == next)).then_some(())
        };
        let wrong = Vec::from_iter(routes.iter().filter(|it| is_right(it).is_none()).cloned());
        [wrong, owners.into_keys().map(|address| format!("no route to {address}")).collect()]
            .concat()
    }
}

#[test]
fn after_chaos_every_table_matches_the_topology() {
    or_skip!(chaos("12:10", ""));
}

#[test]
fn after_chaos_every_kernel_has_the_shortest_paths_and_no_other_route() {
    let (lab, truth) = or_skip!(chaos("8:10", ROUTED));
    let nodes = 1..truth.extra.len();
    let routes = |node| lab.kernel_routes(&format!("n{node}"), "proto 181");
    let wrong =
        |node| Some((node, truth.wrong_routes(node, &routes(node)))).filter(|it| !it.1.is_empty());
    let start = Instant::now();
    until(|| nodes.clone().find_map(wrong), Option::is_none);
    let (time, count) = (start.elapsed(), nodes.map(|node| routes(node).len()).sum::<usize>());
    assert!(count > 0);
    println!("{count} kernel routes right, {time:.1?} after the other tables");
}

/// Returns once NHDP's tables are right again.
fn chaos(size: &str, more: &str) -> Option<(Lab, Truth)> {
    let size = std::env::var("NHDP_CHAOS").unwrap_or(size.into());
    let (count, seconds) = size
        .split_once(':')
        .map(|(count, seconds)| (count.parse().unwrap(), seconds.parse().unwrap()))
        .unwrap();
    let topology = format!("random:{count}");
    let lab = Lab::up(&topology, &format!("{CONFIG}\n{more}"))?;
    let paths = program("nhdpctl").args(["sim", "--paths", &topology]).ok();
    let ends = |line: &str| {
        Vec::from_iter(line.split(' ').take(2).map(|name| name[1..].parse::<usize>().unwrap()))
    };
    let possible = Vec::from_iter(
        paths
            .lines()
            .skip(1)
            .map(ends)
            .filter(|ends| ends[0] < ends[1])
            .map(|ends| (ends[0], ends[1])),
    );
    let mut truth =
        Truth { links: possible.iter().copied().collect(), extra: vec![false; count + 1] };

    let (rng, start) = (&mut Rng::seed_from_u64(1), Instant::now());
    let (mut lossy, mut done) = (BTreeSet::new(), [0; 5]);
    for step in
        (0..seconds * 10).take_while(|step| *step < 20 || start.elapsed().as_secs() < seconds)
    {
        let (link @ (a, b), node) =
            (possible[rng.random_range(0..possible.len())], rng.random_range(1..=count));
        let kind = step as usize % done.len();
        done[kind] += 1;
        match kind {
            0 => drop((
                lab.run(&format!("cut n{a} n{b}")),
                truth.links.remove(&link),
                lossy.remove(&link),
            )),
            1 => drop((lab.run(&format!("heal n{a} n{b}")), truth.links.insert(link))),
            2 => drop((
                lab.run(&format!("loss n{a} n{b} 40")),
                truth.links.insert(link),
                lossy.insert(link),
            )),
            3 => {
                truth.extra[node] ^= true;
                let verb = if truth.extra[node] { "add" } else { "del" };
                let change = format!(
                    "ip addr {verb} 198.18.0.{node}/32 dev eth0; ip addr {verb} 2001:db8:2::{node}/128 dev eth0"
                );
                lab.shell(&format!("n{node}"), &change);
            }
            _ => {
                signal("KILL", &lab.pid(&format!("n{node}")));
                lab.restart(&format!("n{node}"));
            }
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    lossy.iter().for_each(|(a, b)| drop(lab.run(&format!("heal n{a} n{b}"))));

    let mut tuples = 0;
    for node in 1..=count {
        let (name, expected) = (format!("n{node}"), truth.tables(node));
        let tables = || {
            let show = lab.show(&name);
            ["links", "neighbors", "two_hop", "lost"]
                .map(|table| BTreeSet::from_iter(lines(&show, table)))
        };
        until(tables, |seen| *seen == expected);
        tuples += expected.iter().map(BTreeSet::len).sum::<usize>();
        let log = lab.run(&format!("log {name}"));
        assert!(!log.contains("ERROR") && !log.contains("panicked"), "{log}");
    }
    println!(
        "{count} daemons, {done:?} cuts, heals, losses, address changes and crashes; {tuples} tuples right"
    );
    Some((lab, truth))
}
