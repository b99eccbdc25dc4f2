//! The probes of next hops, against a kernel that the tests play.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use daemon_kit::{Input, NeighborCommand, NeighborKey, Reachability};
use nhdp_node::control::Doubt;
use nhdp_node::{Frames, Instant, LinkReport, LinkSource, NeighborAddress, Node};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, TlvBuf};

use crate::harness::*;

const ROUTES: &str = "[olsrv2]\n[interface.a]\n";

fn address(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, host)
}

/// A node whose neighbors send a HELLO every 2 s.
struct Scene {
    node: Node,
    now: Instant,
    neighbors: Vec<u8>,
    next_hellos: Instant,
    /// Each entry of the kernel's table, and when its answer comes.
    table: BTreeMap<NeighborKey, (Reachability, Option<Instant>)>,
    /// The hosts that get traffic.
    in_use: Vec<u8>,
    /// How long an answer takes, if any comes.
    round_trip: Option<Duration>,
}

impl Scene {
    fn new(config: &str, neighbors: impl IntoIterator<Item = u8>) -> Self {
        let key = |host| NeighborKey { interface: 2, address: address(host).into() };
        Self {
            node: node(config, &[interface(2, "a", &["192.0.2.1/24"])]),
            now: NOW,
            neighbors: neighbors.into_iter().collect(),
            next_hellos: NOW,
            table: (2..=250).map(|host| (key(host), (Reachability::Unused, None))).collect(),
            in_use: Vec::new(),
            round_trip: Some(Duration::ZERO),
        }
    }

    /// Lets time pass, and returns whom each probe was for.
    fn run(&mut self, seconds: f64) -> Vec<IpAddr> {
        let end = self.now + Duration::from_secs_f64(seconds);
        let mut probes = Vec::new();
        while self.now < end {
            self.hear_hellos();
            self.node.handle_timeout(self.now);
            self.move_entries();
            if self.node.next_look_at_neighbors().is_some_and(|due| due <= self.now) {
                probes.extend(self.look());
            }
            self.now = self.now + Duration::from_millis(50);
        }
        probes
    }

    fn hear_hellos(&mut self) {
        if self.now < self.next_hellos {
            return;
        }
        self.next_hellos = self.now + Duration::from_secs(2);
        for &host in &self.neighbors {
            let mut hello = MessageBuilder::new(0, 4);
            hello.originator(address(host)).tlv(TlvBuf::new(1, [0x64])).tlv(TlvBuf::new(7, [0x77]));
            hello.address(address(1), [TlvBuf::new(3, [1]), TlvBuf::new(7, [0x80, 99])]);
            let source = address(host).into();
            self.node.handle_packet(
                self.now,
                2,
                source,
                LL_MANET_ROUTERS_V4.into(),
                &packet(&hello),
            );
        }
    }

    fn move_entries(&mut self) {
        for (key, (state, answer)) in &mut self.table {
            let is_used = self.in_use.iter().any(|host| key.address == address(*host));
            if answer.take_if(|time| *time <= self.now).is_some() {
                *state = Reachability::Answered;
            } else if is_used && *state == Reachability::Unused {
                *state = Reachability::Used;
            }
        }
    }

    fn look(&mut self) -> Vec<IpAddr> {
        let states = self.table.iter().map(|(key, (state, _))| (*key, *state)).collect();
        let mut probes = Vec::new();
        for (key, command) in self.node.handle_reachability(self.now, &states) {
            let (state, answer) = self.table.get_mut(&key).unwrap();
            assert_ne!(*state, Reachability::Fixed);
            *state = Reachability::Unused;
            if command != NeighborCommand::Watch {
                *state = Reachability::Probed;
                *answer = answer.or(self.round_trip.map(|time| self.now + time));
                probes.push(key.address);
            }
        }
        probes
    }

    /// Why the only link is in doubt. It must have its route either way.
    fn doubt(&mut self) -> Option<Doubt> {
        let tables = self.node.snapshot(self.now);
        assert_eq!(tables.routing.unwrap().routes.len(), 1);
        tables.links[0].metrics.unwrap().cost.unwrap().doubt
    }

    fn set_states(&mut self, state: Reachability) {
        self.table.values_mut().for_each(|entry| entry.0 = state);
    }
}

#[test]
fn only_neighbors_that_carry_traffic_are_probed() {
    let mut scene = Scene::new(ROUTES, [2, 3]);
    assert_eq!(scene.run(10.0).len(), 0);
    scene.in_use = vec![3, 9];
    let probes = scene.run(10.0);
    assert!((10..=20).contains(&probes.len()), "{probes:?}");
    assert!(probes.iter().all(|to| *to == address(3)), "{probes:?}");
    scene.in_use.clear();
    scene.run(1.0);
    assert_eq!(scene.run(10.0).len(), 0);
}

#[test]
fn nothing_is_probed_without_routing_or_where_the_settings_say_so() {
    for keys in ["route = false", "probes = false", "link_metric = 'dat'", "link_metric = 7"] {
        assert_eq!(Scene::new(&format!("{ROUTES}{keys}"), []).node.next_look_at_neighbors(), None);
    }
    assert_eq!(Scene::new("[interface.a]", []).node.next_look_at_neighbors(), None);
}

#[test]
fn a_neighbor_that_answers_no_probe_is_in_doubt_and_keeps_its_route_until_it_answers_again() {
    let mut scene = Scene::new(ROUTES, [2]);
    scene.in_use = vec![2];
    scene.run(5.0);
    scene.round_trip = None;
    scene.run(1.4);
    assert_eq!(scene.doubt(), Some(Doubt::Unanswered));
    // The kernel has its own tries first.
    assert_eq!((scene.run(20.0).len(), scene.doubt()), (0, Some(Doubt::Unanswered)));
    scene.round_trip = Some(Duration::ZERO);
    scene.set_states(Reachability::Unknown);
    scene.run(3.0);
    assert_eq!(scene.doubt(), None);
}

#[test]
fn a_link_whose_answers_are_slow_is_soon_given_the_time() {
    let mut scene = Scene::new(ROUTES, [2]);
    scene.in_use = vec![2];
    scene.round_trip = Some(Duration::from_millis(900));
    scene.run(10.0);
    for _ in 0..600 {
        scene.run(0.1);
        assert_eq!(scene.doubt(), None);
    }
}

#[test]
fn the_rate_of_probes_is_bounded_in_a_crowd_and_on_a_slow_link() {
    let mut crowd = Scene::new(ROUTES, 2..=200);
    crowd.in_use = (2..=200).collect();
    let probes = crowd.run(10.0);
    assert!(probes.len() <= 800, "{}", probes.len());
    assert!((2..=200).all(|host| probes.contains(&address(host).into())));

    let mut slow = Scene::new(&format!("{ROUTES}bit_rate = 9600"), [2]);
    slow.in_use = vec![2];
    assert!((3..=9).contains(&slow.run(60.0).len()));
}

#[test]
fn a_slow_link_is_asked_again_within_its_pause_once_it_is_in_doubt() {
    let mut scene = Scene::new(&format!("{ROUTES}bit_rate = 2400"), [2]);
    scene.in_use = vec![2];
    scene.round_trip = None;
    scene.run(20.0);
    assert_eq!(scene.doubt(), Some(Doubt::Unanswered));
    scene.round_trip = Some(Duration::from_millis(600));
    scene.set_states(Reachability::Unknown);
    scene.run(15.0);
    assert_eq!(scene.doubt(), None);
}

#[test]
fn a_bit_rate_that_only_sets_the_scale_does_not_slow_the_probes() {
    let mut scene = Scene::new(&format!("{ROUTES}bit_rate = 1024"), [2]);
    scene.in_use = vec![2];
    assert!(scene.run(10.0).len() >= 10);
}

#[test]
fn a_permanent_entry_is_left_alone() {
    let mut scene = Scene::new(ROUTES, [2]);
    scene.in_use = vec![2];
    scene.round_trip = None;
    scene.run(3.0);
    scene.set_states(Reachability::Fixed);
    assert_eq!((scene.run(6.0).len(), scene.doubt()), (0, None));
}

#[test]
fn a_host_that_cannot_probe_is_warned_of_and_casts_no_doubt() {
    let mut scene = Scene::new(ROUTES, [2]);
    scene.in_use = vec![2];
    scene.run(1.0);
    scene.round_trip = None;
    warnings(&mut scene.node);
    for _ in 0..200 {
        if !scene.run(0.05).is_empty() {
            scene.node.handle_probing_failure(scene.now, "not permitted");
        }
        assert_eq!(scene.doubt(), None);
    }
    let warning = "cannot probe the next hops, so breaks show later: not permitted";
    assert_eq!(warnings(&mut scene.node), [warning]);
}

#[test]
fn frames_that_fail_cast_doubt_and_no_nonsense_from_a_radio_costs_the_route() {
    let neighbor = NeighborAddress::Ip(address(2).into());
    let report = LinkReport::new(LinkSource::Wifi, 2, neighbor);
    let frames =
        |sent, failed| LinkReport { frames: Some(Frames { sent, failed }), ..report.clone() };
    for (report, doubt) in [
        (frames(1, 1), None),
        (frames(100, 30), None),
        (frames(5, 5), Some(Doubt::FramesFail)),
        (frames(0, u32::MAX), Some(Doubt::FramesFail)),
        (LinkReport { signal_dbm: Some(i16::MIN), bit_rate: Some(0), ..report.clone() }, None),
        (
            LinkReport { signal_dbm: Some(i16::MAX), bit_rate: Some(u64::MAX), ..report.clone() },
            None,
        ),
        (LinkReport { quality: Some(f32::NAN), ..report.clone() }, None),
    ] {
        let mut scene = Scene::new(ROUTES, [2]);
        scene.in_use = vec![2];
        scene.run(1.0);
        scene.node.handle_link_reports(scene.now, std::slice::from_ref(&report));
        scene.run(1.0);
        assert_eq!(scene.doubt(), doubt, "{report:?}");
    }
}

#[test]
fn hellos_get_their_usual_times_back_when_routing_is_turned_off() {
    let mut scene = Scene::new(ROUTES, [2]);
    let interval =
        |scene: &mut Scene| variables(&mut scene.node, scene.now, "nhdpHelloInterval").remove(0).1;
    scene.run(5.0);
    scene.neighbors.clear();
    scene.run(8.0);
    let quick = interval(&mut scene);
    scene.node.handle_management(scene.now, Input::Reload(Some(1)));
    scene.node.handle_management(scene.now, Input::Loaded(parse("[interface.a]")));
    assert_eq!([quick, interval(&mut scene)], ["1000 milliseconds", "2000 milliseconds"]);
}
