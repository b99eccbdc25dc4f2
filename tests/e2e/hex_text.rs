//! Hex text as other tools write it.

use std::process::Command;

use serde_json::Value;

use crate::frames::*;
use crate::harness::*;

/// The messages of each packet, which must be the same however the text is saved.
#[track_caller]
fn messages(text: &str) -> Vec<Value> {
    let saved = format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n"));
    let [plain, saved] = [text, &saved].map(|text| nhdpctl("decode --json", text));
    assert_eq!((plain.code, &plain.stdout), (Some(0), &saved.stdout), "{text}\n{plain:?}");
    plain.json().as_array().unwrap().iter().map(|packet| packet["messages"].clone()).collect()
}

fn dumped(command: &str, content: &[u8]) -> String {
    let (name, words) = command.split_once(' ').unwrap();
    Command::new(name).args(words.split(' ')).arg(file_with(content).path()).ok()
}

#[test]
fn the_shared_dumps_have_the_hello_of_the_shared_capture() {
    let faults = or_skip!(shared("faults"));
    let text = |name| std::fs::read_to_string(faults.join(name)).unwrap();
    for name in ["xxd-i.txt", "tcpdump-xx.txt"] {
        let [messages] = &messages(&text(name))[..] else { panic!("{name}") };
        let addresses = messages[0]["addresses"].as_array().unwrap().iter();
        let addresses = Vec::from_iter(addresses.map(|one| &one["address"]));
        assert_eq!(addresses, ["192.0.2.2", "192.0.2.1", "198.18.0.9"]);
    }
}

/// It has a TLV of zeros, for which a dump has a `*`.
fn long_hello() -> String {
    format!("00 0003004d 0047 01100164 e01040 {}", "00".repeat(64))
}

#[test]
fn od_is_read_with_its_repeats_and_words_are_refused() {
    let (packet, expected) = (octets(&long_hello()), messages(&long_hello()));
    for command in ["od -tx1", "od -Ax -tx1z", "od -Ax -tx1 -v", "od -An -tx1 -v"] {
        assert_eq!(messages(&dumped(command, &packet)), expected, "{command}");
    }
    nhdpctl("decode", dumped("od -x", &packet)).assert_one_line(&["byte order", "hexdump -C"]);
}

#[test]
fn tsharks_dumps_are_read_with_their_summaries_fragments_and_other_traffic() {
    or_skip!(tools(&["tshark"]));
    let whole = udp(269, HELLO).replace(' ', "");
    let (start, end) = whole.split_at(32);
    let packets = [hello(), ipv4(0, 0, &udp(9, "00")), ipv4(1, 0x2000, start), ipv4(1, 2, end)];
    for (link, header) in
        [(ETHERNET, format!("{MACS} 0800")), (113, "0002 0001 0006 0200000000020000 0800".into())]
    {
        let capture = pcap(link, &packets.clone().map(|ip| format!("{header} {ip}")));
        let text = dumped("tshark -P -x -nr", &capture);
        assert_eq!(messages(&text), [messages(HELLO), messages(HELLO)].concat());
        let notes = nhdpctl("decode", text).stderr;
        assert!(notes.contains("lines of text") && notes.contains("1 frame of other"), "{notes}");
    }
}

#[test]
fn wiresharks_c_arrays_are_read() {
    let frame = octets(&format!("{MACS} 0800 {}", hello()));
    let rows = frame.chunks(8).map(|row| {
        let values = String::from_iter(row.iter().map(|octet| format!("{octet:#04x}, ")));
        format!("{values}/* ..#//=\".; */\n")
    });
    let rows = String::from_iter(rows);
    let array = |name| {
        format!("/* Frame (69 bytes) */\nstatic const unsigned char {name}[69] = {{\n{rows}}};\n")
    };
    let text = array("pkt1") + &array("pkt2");
    assert_eq!(messages(&text), [messages(HELLO), messages(HELLO)].concat());
}

#[test]
fn a_dump_of_megabytes_is_read_to_its_end() {
    let lines = (0..100_000).map(|line| format!("{:08x}: ff00 0000\n", line * 4));
    let text = String::from_iter(lines) + "00000001: 00\n";
    nhdpctl("decode", text).assert_one_line(&["line 100001", "0x61a80 octets came before"]);
}

#[test]
fn frames_may_have_a_line_each_and_octets_after_a_frames_end_get_a_note() {
    for frame in [hello(), format!("{MACS} 0800 {}", hello())] {
        for count in [2, 5] {
            assert_eq!(messages(&format!("{frame}\n").repeat(count)).len(), count);
        }
        let notes = nhdpctl("decode", frame.repeat(2)).stderr;
        assert!(notes.contains("octets after a frame's end"), "{notes}");
    }
}

#[test]
fn narrow_dumps_are_read_and_a_time_between_dumps_is_text() {
    let dump =
        "00000000: 00 00 03 00 0a 00 04 01  ........\n00000008: 10 01 64                 ..d\n";
    let expected = messages("00 0003000a 0004 01100164");
    assert_eq!(messages(dump), expected);
    let timed = format!("12:00:01\n{dump}12:00:02\n{dump}");
    assert_eq!(messages(&timed), [&expected[..], &expected].concat());
}
