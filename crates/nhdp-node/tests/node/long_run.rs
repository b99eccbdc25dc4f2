//! 500 days of churn, through the wrap of every counter that wraps in that time or can be started near it.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_node::{Identity, Instant, Node};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

const NODES: usize = 4;
const HOUR: Duration = Duration::from_secs(3600);

struct Net {
    nodes: Vec<Node>,
    now: Instant,
    addresses: [IpAddr; NODES],
    linked: [[bool; NODES]; NODES],
    seq_num_wraps: usize,
}

impl Net {
    fn new() -> Self {
        let settings =
            parse("[interface.a]\nhello_interval = '10m'\nlink_quality = 'loss'").unwrap();
        let identity =
            |seed| Identity { last_index: i32::MAX as u32 - 500, ..Identity::seeded(seed) };
        let nodes = (0..NODES as u64)
            .map(|seed| Node::new(NOW, settings.clone(), identity(seed)))
            .collect();
        let addresses = [IpAddr::from([0; 4]); NODES];
        let mut net =
            Self { nodes, now: NOW, addresses, linked: Default::default(), seq_num_wraps: 0 };
        (0..NODES).for_each(|index| net.readdress(index, index as u32 + 1));
        net
    }

    fn readdress(&mut self, index: usize, number: u32) {
        self.addresses[index] = (0x0a00_0000 + number).to_be_bytes().into();
        let sockets = self.nodes[index].plan(vec![interface(
            2,
            "a",
            &[&format!("{}/8", self.addresses[index])],
        )]);
        self.nodes[index].handle_sockets(self.now, &sockets);
    }

    fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            self.now = self.nodes.iter().filter_map(Node::poll_timeout).fold(end, Instant::min);
            for from in 0..NODES {
                self.nodes[from].handle_timeout(self.now);
                while let Some(sent) = self.nodes[from].poll_transmit() {
                    self.seq_num_wraps += usize::from(sent.packet[1..3] == [0, 0]);
                    for to in (0..NODES).filter(|to| self.linked[from][*to]) {
                        self.nodes[to].handle_packet(
                            self.now,
                            2,
                            sent.source,
                            sent.destination,
                            &sent.packet,
                        );
                    }
                }
                while self.nodes[from].poll_report().is_some() {}
            }
        }
    }

    fn neighbors_of(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..NODES).filter(move |other| self.linked[index][*other])
    }

    /// Checks a node's tables and its MIB against the truth, and returns its router indexes.
    fn check(&mut self, index: usize) -> Vec<u32> {
        let name = |other: usize| self.addresses[other].to_string();
        let near = BTreeSet::from_iter(self.neighbors_of(index).map(name));
        let paths = self
            .neighbors_of(index)
            .flat_map(|via| self.neighbors_of(via).map(move |far| (via, far)));
        let far = BTreeSet::from_iter(
            paths.filter(|(_, far)| *far != index).map(|(via, far)| (name(via), name(far))),
        );

        let (node, now) = (&mut self.nodes[index], self.now);
        node.ipv4().check_constraints().unwrap();
        let tables = node.snapshot(now);
        assert_eq!(
            BTreeSet::from_iter(
                tables
                    .neighbors
                    .iter()
                    .filter(|row| row.symmetric)
                    .map(|row| row.addresses.to_string())
            ),
            near
        );
        assert_eq!(
            BTreeSet::from_iter(
                tables.two_hop.iter().map(|row| (row.via.to_string(), row.address.to_string()))
            ),
            far
        );

        let mut column =
            |name| Vec::from_iter(variables(node, now, name).into_iter().map(|(_, value)| value));
        let known = BTreeSet::from_iter(column("nhdpDiscIfSetIpAddr"));
        assert_eq!(known, near.iter().chain(far.iter().map(|(_, far)| far)).cloned().collect());
        let number = |value: &String| value.replace(['.', ' ', 's'], "").parse::<u32>().unwrap();
        let up_time = ((now - NOW).as_millis() / 10) as u32;
        let left = column("nhdpIibLinkSetLSymTime")
            .iter()
            .map(|stamp| number(stamp).wrapping_sub(up_time) / 6000)
            .collect::<Vec<_>>();
        assert!(
            left.len() == near.len() && left.iter().all(|minutes| (20..=32).contains(minutes)),
            "{left:?}"
        );
        let routers = Vec::from_iter(column("nhdpDiscRouterIndex").iter().map(number));
        assert_eq!(BTreeSet::from_iter(&routers).len(), known.len());
        routers
    }
}

#[test]
fn five_hundred_days_of_churn_leave_right_tables_and_no_more_memory() {
    let (mut net, rng) = (Net::new(), &mut Rng::seed_from_u64(1));
    let (mut fresh, mut least, mut greatest) = (10.., u32::MAX, 0);
    let mut heap_after_days = |days: u32| {
        let heap = allocation_counter::measure(|| {
            for _ in 0..days * 3 {
                let [a, b, c] = [(); 3].map(|()| rng.random_range(0..NODES));
                let linked = a != b && rng.random_bool(0.7);
                (net.linked[a][b], net.linked[b][a]) = (linked, linked);
                net.readdress(c, fresh.next().unwrap());
                net.run(8 * HOUR);
                for router in net.check(a) {
                    (least, greatest) = (least.min(router), greatest.max(router));
                }
            }
        });
        heap.bytes_current
    };
    let (settled, growth) = (heap_after_days(50), heap_after_days(450));
    println!("heap: {settled} bytes in the first 50 days, then {growth:+}");
    assert!(growth < 16_384, "{settled} bytes, and then {growth} more");
    assert!(least < 100 && greatest > i32::MAX as u32 - 100 && net.seq_num_wraps >= NODES);
    assert!((net.now - NOW).as_millis() / 10 > u32::MAX.into());
}
