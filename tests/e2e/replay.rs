//! What `nhdpctl replay` says when its tables may not be the router's.

use crate::frames::*;
use crate::harness::*;

const REPLAY: &str = "replay --json --as 192.0.2.1";

#[test]
fn packets_of_a_family_that_the_router_lacks_are_counted() {
    let outcome = nhdpctl("replay --json --as fe80::1", pcap(RAW, &[hello(), hello()]));
    assert_eq!(lines(&outcome.json(), "links"), NONE);
    for words in ["the router heard nothing", "2 IPv4 packets because --as", "no IPv4 address"] {
        assert!(outcome.stderr.contains(words), "{outcome:?}");
    }
    assert_eq!(nhdpctl(REPLAY, pcap(RAW, &[hello()])).stderr, "");
}

#[test]
fn several_interfaces_missing_times_and_a_late_moment_get_a_line() {
    let start =
        [section(""), interface(RAW, ""), interface(RAW, ""), packet(0, 0, &hello())].concat();
    let untimed = block(3, &format!("{:08x} {}", length(&hello()), hello()));
    for (options, more, words) in [
        ("", packet(1, 0, &hello()), "several interfaces"),
        ("", untimed.clone(), "no time in the capture"),
        (" --at 100", packet(0, 0, &hello()), "--at is 100 s after the last packet"),
    ] {
        let outcome = nhdpctl(&format!("{REPLAY}{options}"), octets(&(start.clone() + &more)));
        assert_eq!(outcome.json()["counters"]["hellos_received"], 2);
        assert!(outcome.code == Some(0) && outcome.stderr.contains(words), "{outcome:?}");
    }
    let decoded = nhdpctl("decode --json", octets(&(start + &untimed))).json();
    assert_eq!([0, 1].map(|packet| decoded[packet].get("time").is_some()), [true, false]);
}

#[test]
fn times_that_go_back_are_sorted_or_else_reported() {
    let file = |seconds: &[u32], frame: &str| {
        let frame = octets(frame);
        [header(RAW), seconds.iter().flat_map(|second| record(*second, &frame)).collect()].concat()
    };
    let [sorted, mixed] =
        [[1, 2, 5], [2, 5, 1]].map(|times| nhdpctl(REPLAY, file(&times, &hello())));
    assert_eq!((mixed.code, mixed.json()), (Some(0), sorted.json()));

    let large = ipv4(0, 0, &udp(269, &format!("{HELLO} {}", "00".repeat(60_000))));
    let outcome = nhdpctl(REPLAY, file(&Vec::from_iter((1..=200).chain([0])), &large));
    outcome.assert_one_line(&["times go back", "reordercap", "1 packet too far out"]);
    assert_eq!(outcome.json()["counters"]["hellos_received"], 200);
}

#[test]
fn a_time_beyond_the_routers_clock_is_passed_over() {
    let file =
        [section(""), interface(RAW, ""), packet(0, 0, &hello()), packet(0, u64::MAX, &hello())];
    let outcome = nhdpctl(REPLAY, octets(&file.concat()));
    assert_eq!(lines(&outcome.json(), "neighbors"), ["192.0.2.2 true"]);
    assert!(outcome.stderr.contains("1 packet with a time centuries after"), "{outcome:?}");
}

#[test]
fn olsrd2s_corrupt_split_hellos_count_as_odd() {
    let capture = or_skip!(shared("vectors/olsrd2/star100-split.r2.pcap"));
    let odd = |at: &str| {
        let words = ["replay", "--json", "--as", "192.0.2.2,2001:db8::2,fe80::2", "--at", at];
        program("nhdpctl").args(words).arg(&capture).json()["counters"]["odd_hellos"]
            .as_u64()
            .unwrap()
    };
    assert_eq!(odd("6"), 0);
    assert!(odd("16") > 0);
}

#[test]
fn the_prefix_length_of_an_address_decides_which_unicast_hellos_are_from_the_link() {
    let mut frame = octets(&hello());
    frame[16..20].copy_from_slice(&[192, 0, 2, 200]);
    let file = [header(RAW), record(0, &frame)].concat();
    let links =
        |own| lines(&nhdpctl(&format!("replay --json --as {own}"), &file).json(), "links").len();
    assert_eq!(["192.0.2.200", "192.0.2.200/25,fe80::1%eth0"].map(links), [1, 0]);
}
