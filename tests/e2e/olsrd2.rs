//! On the traffic that olsrd2 routers heard, our tables end as theirs did.

use std::collections::BTreeSet;
use std::fs;
use std::net::{IpAddr, Ipv6Addr};
use std::path::Path;
use std::time::Duration;

use etherparse::{NetSlice, SlicedPacket, TransportSlice};
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Instant, Node};
use pcap_file::pcap::PcapReader;
use serde_json::Value;

use crate::harness::*;

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    items(list).map(|item| item.as_str().unwrap())
}

/// The rows of one router as lines that can be compared, less other links' link-local addresses.
struct Tables {
    /// Whether the router is on the first network, with fe80::N, and on the second, with fe80::1:N.
    networks: [bool; 2],
    rows: BTreeSet<String>,
}

impl Tables {
    fn new(reference: &Value) -> Self {
        Self {
            networks: [true, reference["interfaces"]["wlan1"].is_array()],
            rows: BTreeSet::new(),
        }
    }

    /// Whether an address means something on this interface, or on any of the router's.
    fn is_in_scope(&self, address: &str, interface: Option<&str>) -> bool {
        match address.parse::<Ipv6Addr>() {
            Ok(address) if address.is_unicast_link_local() => {
                let network = usize::from(address.segments()[6]);
                self.networks[network]
                    && interface.is_none_or(|name| name == format!("wlan{network}"))
            }
            _ => true,
        }
    }

    fn addresses(&self, list: &Value) -> String {
        let all = texts(list).filter(|address| self.is_in_scope(address, None));
        format!("{:?}", BTreeSet::from_iter(all))
    }

    fn add_links_and_neighbors(&mut self, tables: &Value) {
        for link in items(&tables["links"]) {
            let addresses = self.addresses(&link["addresses"]);
            self.rows.insert(format!("link {} {} {addresses}", link["interface"], link["status"]));
        }
        for neighbor in items(&tables["neighbors"]) {
            let addresses = self.addresses(&neighbor["addresses"]);
            self.rows.insert(format!("neighbor {} {addresses}", neighbor["symmetric"]));
        }
    }

    fn add_two_hop(&mut self, interface: &Value, via: &Value, address: &Value) {
        if self.is_in_scope(address.as_str().unwrap(), interface.as_str()) {
            self.rows.insert(format!("2-hop {interface} {address} via {}", self.addresses(via)));
        }
    }
}

/// Asserts that `show` has the reference's tables, and returns the number of 2-hop tuples.
fn compare(name: &str, reference: &Value, show: &Value) -> usize {
    let (mut theirs, mut ours) = (Tables::new(reference), Tables::new(reference));
    theirs.add_links_and_neighbors(reference);
    // olsrd2 also keeps tuples through a link that is only heard, against RFC 6130 §12.6.
    for link in items(&reference["links"]).filter(|link| link["status"] == "symmetric") {
        for tuple in items(&link["two_hop"]) {
            theirs.add_two_hop(&link["interface"], &link["addresses"], &tuple["address"]);
        }
    }
    ours.add_links_and_neighbors(show);
    for tuple in items(&show["two_hop"]) {
        ours.add_two_hop(&tuple["interface"], &tuple["via"], &tuple["address"]);
    }
    assert!(!ours.rows.is_empty());
    assert_eq!(ours.rows, theirs.rows, "{name}");
    ours.rows.iter().filter(|row| row.starts_with("2-hop")).count()
}

/// Asserts that `show` has the reference's routes, and returns the destinations that it has besides.
/// Those are routers' second addresses, as olsrd2 by default routes only to originator addresses.
/// Next hops are not compared, since the two choose differently between equal paths.
fn compare_routes(name: &str, reference: &Value, show: &Value) -> Vec<String> {
    let rows = |tables: &Value| {
        let row = |route: &Value| {
            // Some of this router's metrics are above what its capture gives.
            let metric = route["metric"].as_u64().filter(|_| name != "one-way.r2");
            (route["destination"].as_str().unwrap().to_string(), route["hops"].as_u64(), metric)
        };
        BTreeSet::from_iter(items(&tables["routes"]).map(row))
    };
    let (ours, theirs) = (rows(show), rows(reference));
    assert!(theirs.len() >= 4 && theirs.is_subset(&ours), "{name}: {theirs:?} {ours:?}");
    ours.difference(&theirs).map(|(destination, ..)| destination.clone()).collect()
}

fn reference(folder: &Path, name: &str) -> Value {
    serde_json::from_slice(&fs::read(folder.join(format!("{name}.json"))).unwrap()).unwrap()
}

#[test]
fn replay_ends_with_olsrd2s_links_neighbors_two_hop_tuples_and_routes() {
    let folder = or_skip!(shared("vectors/olsrd2"));
    let config = file_with("[interface.wlan0]");
    let names = "line3.r1 line3.r2 line5-lan.r1 line5-lan.r4 grid4x4-cut.r1 grid4x4-cut.r6 \
        one-way.r2 one-way.r4 two-if.r1";
    let tuples = names.split(' ').map(|name| {
        let reference = reference(&folder, name);
        let own =
            texts(&reference["interfaces"]["wlan0"]).map(|net| net.split('/').next().unwrap());
        let capture = &reference["captures"]["wlan0"];
        let mut replay = program("nhdpctl");
        replay.arg("replay").arg(folder.join(capture["file"].as_str().unwrap()));
        replay.args(["--json", "--as", &Vec::from_iter(own).join(",")]);
        replay.args(["--at", &capture["replay_at_seconds"].to_string()]);
        let plain = replay.arg("--config").arg(config.path()).json();
        let routed = replay.arg("--route").json();
        let besides = ["198.51.100.2", "198.51.100.4", "2001:db8:1::2", "2001:db8:1::4"];
        assert_eq!(
            compare_routes(name, &reference, &routed),
            if name == "two-if.r1" { &besides } else { NONE },
            "{name}"
        );
        compare(name, &reference, &routed);
        compare(name, &reference, &plain)
    });
    assert!(tuples.sum::<usize>() > 50);
}

/// The time, source, destination and payload of each datagram.
fn datagrams(capture: &Path) -> Vec<(Duration, IpAddr, IpAddr, Vec<u8>)> {
    let (mut reader, mut all) =
        (PcapReader::new(fs::File::open(capture).unwrap()).unwrap(), vec![]);
    while let Some(frame) = reader.next_packet().transpose().unwrap() {
        let layers = SlicedPacket::from_ethernet(frame.data()).unwrap();
        let (source, destination) = match layers.net.unwrap() {
            NetSlice::Ipv4(ip) => (ip.header().source().into(), ip.header().destination().into()),
            NetSlice::Ipv6(ip) => (ip.header().source().into(), ip.header().destination().into()),
            NetSlice::Arp(_) => panic!("ARP"),
        };
        let Some(TransportSlice::Udp(udp)) = layers.transport else { panic!("not UDP") };
        all.push((frame.timestamp(), source, destination, udp.payload().to_vec()));
    }
    all
}

#[test]
fn a_node_with_two_interfaces_ends_with_olsrd2s_tables() {
    let folder = or_skip!(shared("vectors/olsrd2"));
    let reference = reference(&folder, "two-if.r2");
    let (mut interfaces, mut heard) = (Vec::new(), Vec::new());
    for (index, name) in [(1, "wlan0"), (2, "wlan1")] {
        let addresses = texts(&reference["interfaces"][name]).map(|net| net.parse().unwrap());
        let (addresses, capture) = (addresses.collect(), &reference["captures"][name]["file"]);
        let name = name.into();
        interfaces.push(HostInterface {
            index,
            name,
            up: true,
            mtu: 1500,
            addresses,
            ..HostInterface::default()
        });
        let datagrams = datagrams(&folder.join(capture.as_str().unwrap()));
        heard.extend(datagrams.into_iter().map(|datagram| (datagram, index)));
    }
    heard.sort_by_key(|((time, ..), _)| *time);

    let settings = Settings::parse("", b"[interface.'wlan*']\n[olsrv2]", &[], None).unwrap();
    let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(1));
    let endpoints = node.plan(interfaces);
    node.handle_sockets(Instant::ZERO, &endpoints);
    let ((first, ..), _) = heard[0];
    for ((time, source, destination, payload), index) in &heard {
        node.handle_packet(Instant::ZERO + (*time - first), *index, *source, *destination, payload);
    }
    // The first packet of all is one of wlan0's.
    let end = reference["captures"]["wlan0"]["replay_at_seconds"].as_f64().unwrap();
    let snapshot = node.snapshot(Instant::ZERO + Duration::from_secs_f64(end));
    let show = serde_json::to_value(snapshot).unwrap();
    compare("two-if.r2", &reference, &show);
    assert_eq!(compare_routes("two-if.r2", &reference, &show), ["198.51.100.4", "2001:db8:1::4"]);
}
