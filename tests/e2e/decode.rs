//! `nhdpctl decode` and `replay` on files.

use std::fs;

use serde_json::{Value, json};

use crate::frames::{HELLO, nhdpctl};
use crate::harness::*;

const NO_VALIDITY: &str = "00 00030006 0000";

/// A big-endian pcap of VLAN-tagged frames from 192.0.2.2, each a second after the one before.
fn capture(payloads: &[(u16, &str)]) -> Vec<u8> {
    let mut text = "a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001".to_string();
    for (second, (port, payload)) in (100..).zip(payloads) {
        let udp = 8 + payload.replace(' ', "").len() / 2;
        text += &format!("{second:08x} 00000000 {0:08x} {0:08x}", 38 + udp);
        text += &format!(
            "01005e00006d 020000000002 8100 0005 0800 4500 {:04x} 00000000 0111 0000 c0000202 e000006d",
            20 + udp
        );
        text += &format!("010d {port:04x} {udp:04x} 0000 {payload}");
    }
    hex::decode(text.replace(' ', "")).unwrap()
}

#[test]
fn every_interop_2010_packet_decodes_to_its_json() {
    let (mut all_text, mut all_expected) = (String::new(), Vec::new());
    for entry in fs::read_dir(or_skip!(shared("vectors/interop2010"))).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() == "hex" {
            let expected: Value =
                serde_json::from_slice(&fs::read(path.with_extension("json")).unwrap()).unwrap();
            assert_eq!(
                program("nhdpctl").args(["decode", "--json"]).arg(&path).json(),
                json!([expected]),
                "{path:?}"
            );
            all_text += &fs::read_to_string(path).unwrap();
            all_expected.push(expected);
        }
    }
    assert_eq!(all_expected.len(), 37);
    assert_eq!(nhdpctl("decode --json", all_text).json(), json!(all_expected));
}

#[test]
fn a_hello_is_printed_in_the_rfcs_words() {
    let stdin = file_with(HELLO).reopen().unwrap();
    let text = program("nhdpctl").args(["decode", "-"]).stdin(stdin).ok();
    let expected = [
        "packet 1, seq 7",
        "  HELLO",
        "    VALIDITY_TIME = 6s",
        "    192.0.2.1  LINK_STATUS = SYMMETRIC",
        "    192.0.2.3  LINK_STATUS = SYMMETRIC",
    ];
    assert_eq!(text.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_malformed_packet_is_reported_among_the_others_and_other_traffic_is_counted() {
    let outcome = nhdpctl(
        "decode --json",
        capture(&[(269, HELLO), (53, "ffff"), (269, "0800"), (269, HELLO)]),
    );
    outcome.assert_one_line(&["malformed packets: 1 of 3", "1 frame of other traffic"]);
    let packets = outcome.json();
    assert_eq!(
        packets[1],
        json!({"time": 102.0, "source": "192.0.2.2", "error": "<pkt-seq-num> is cut short", "offset": 1})
    );
    assert_eq!([&packets[0]["seq"], &packets[2]["seq"]], [7, 7]);
}

#[test]
fn a_capture_that_is_cut_off_gives_its_whole_packets_and_says_so() {
    let whole = capture(&[(269, HELLO), (269, HELLO)]);
    let outcome = nhdpctl("decode --json", &whole[..whole.len() - 5]);
    outcome.assert_one_line(&["cut off after 1 frames"]);
    assert_eq!(outcome.json().as_array().unwrap().len(), 1);
    for len in 0..whole.len() {
        assert!(matches!(nhdpctl("decode", &whole[..len]).code, Some(0 | 1)), "cut at {len}");
    }
}

#[test]
fn replay_shows_the_tables_at_the_chosen_moment_and_counts_what_it_discards() {
    let file = capture(&[(269, HELLO), (269, NO_VALIDITY), (269, "10")]);
    let end = nhdpctl("replay --json --as 192.0.2.1", &file).json();
    assert_eq!(
        [
            &end["links"],
            &end["two_hop"],
            &end["counters"]["discarded"],
            &end["counters"]["hellos_received"]
        ],
        [
            &json!([{"interface": "capture", "addresses": ["192.0.2.2"], "status": "symmetric", "quality": 1.0, "loss": 0.0, "expires_ms": 10_000, "heard": true, "packets_received": 1, "packets_missed": 0,
                "mac": null, "bit_rate": null, "tx_bit_rate": null, "signal_dbm": null, "latency_us": null, "reported_quality": null}]),
            &json!([{"interface": "capture", "address": "192.0.2.3", "via": ["192.0.2.2"], "lost": false, "expires_ms": 4000}]),
            &json!({"malformed_packet": 1, "no_validity_time": 1}),
            &json!(2),
        ]
    );
    let later = nhdpctl("replay --json --as 192.0.2.1 --at 6.5", &file).json();
    assert_eq!(later["lost"], json!([{"address": "192.0.2.2", "expires_ms": 5500}]));
    assert_eq!(
        nhdpctl("replay --json --as 192.0.2.2", &file).json()["counters"]["hellos_received"],
        0
    );
}

#[test]
fn input_that_cannot_be_used_gets_one_line() {
    nhdpctl("replay --as 192.0.2.1", HELLO).assert_one_line(&["needs a pcap"]);
    nhdpctl("replay --as 192.0.2.1", capture(&[(53, "00")]))
        .assert_one_line(&["no packet to UDP port 269"]);
    nhdpctl("decode", "08 00\nhello").assert_one_line(&["line 2", "not a hex digit"]);
    program("nhdpctl")
        .args(["decode", "/no/such"])
        .outcome()
        .assert_one_line(&["cannot read /no/such"]);
    assert_eq!(nhdpctl("replay --as 192.0.2.1/33", "").code, Some(2));
}
