//! Captures as other tools write them, and as tshark reads them.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use crate::air::tshark;
use crate::frames::*;
use crate::harness::*;

/// Three addresses and a sequence number of 802.11.
const WIFI: &str = "01005e00006d 020000000002 020000000009 0000";
const SNAP: &str = "aaaa03000000 0800";

/// Asserts that tshark and we find `count` packets, with the same times, senders and addresses.
/// Returns our standard error.
#[track_caller]
fn reads_as_tshark_does(capture: &[u8], count: usize) -> String {
    let fields = ["frame.time_epoch", "ip.src", "ipv6.src", "packetbb.msg.addr.value4"];
    let theirs = tshark(file_with(capture).path(), "packetbb", &fields);
    let theirs = Vec::from_iter(theirs.iter().map(|line| {
        let [time, ipv4, ipv6, addresses] = Vec::from_iter(line.split('\t'))[..] else { panic!() };
        // A million microseconds come out as ten digits after the point.
        let (seconds, nanos) = time.split_once('.').unwrap();
        let time = seconds.parse::<f64>().unwrap() + nanos.parse::<f64>().unwrap() / 1e9;
        format!("{time:.4} {ipv4}{ipv6} {addresses}")
    }));
    let outcome = nhdpctl("decode --json", capture);
    assert_eq!(outcome.code, Some(0), "{outcome:?}");
    let ours = Vec::from_iter(outcome.json().as_array().unwrap().iter().map(|packet| {
        let addresses = packet["messages"][0]["addresses"].as_array().unwrap().iter();
        let addresses = Vec::from_iter(addresses.map(|one| one["address"].as_str().unwrap()));
        let (time, source) = (packet["time"].as_f64().unwrap(), packet["source"].as_str().unwrap());
        format!("{time:.4} {source} {}", addresses.join(","))
    }));
    assert_eq!((ours.len(), &ours), (count, &theirs));
    outcome.stderr
}

#[test]
fn the_shared_captures_read_as_in_tshark() {
    let faults = or_skip!(shared("faults"));
    or_skip!(tools(&["tshark"]));
    for name in ["ieee80211", "radiotap", "fragments", "snaplen-0", "usec-1000000", "fcs"] {
        let capture = std::fs::read(faults.join(format!("{name}.pcap"))).unwrap();
        assert_eq!(reads_as_tshark_does(&capture, 1), "", "{name}");
    }
}

#[test]
fn every_link_type_reads_as_in_tshark() {
    or_skip!(tools(&["tshark"]));
    let (ip, zeros) = (hello(), |count| "00".repeat(count));
    let (body, macsec) = (format!("{SNAP} {ip}"), format!("88e5 0000 00000001 0800 {ip}"));
    let plain = format!("0800 0000 {WIFI} {body}");
    let frames = [
        (1, format!("{MACS} 88a8 0005 8100 0006 8100 0007 8100 0008 0800 {ip}")),
        (1, format!("{MACS} {:04x} {body}", length(&body))),
        (9, format!("ff03 0021 {ip}")),
        (113, format!("0002 0001 0006 0200000000020000 0800 {ip}")),
        (276, format!("0800 0000 00000002 0001 02 06 0200000000020000 {ip}")),
        (113, format!("0003 0323 0000 0000000000000000 0004 0000080000000000 {plain}")),
        // QoS; four addresses and HT Control; a mesh with no more addresses, and with one.
        (105, format!("8802 0000 {WIFI} 0000 {body}")),
        (105, format!("8883 0000 {WIFI} 020000000002 0000 00000000 {body}")),
        (105, format!("8802 0000 {WIFI} 0001 001f 01000000 {body}")),
        (105, format!("8802 0000 {WIFI} 0001 011f 01000000 020000000007 {body}")),
        // Two words of fields, a TSFT, and the flags for padding and an FCS.
        (
            127,
            format!(
                "0000 1900 03000080 {} 30 8802 0000 {WIFI} 0000 0000 {body} deadbeef",
                zeros(16)
            ),
        ),
        (119, format!("44000000 90000000 {} {plain}", zeros(136))),
        (163, format!("80211001 00000040 {} {plain}", zeros(56))),
        (192, format!("0000 0800 69000000 {plain}")),
    ];
    let mut file = section("");
    for (index, (link, frame)) in (0..).zip(&frames) {
        file += &(interface(*link, "") + &packet(index, 1_000_000 * u64::from(index), frame));
    }
    assert_eq!(reads_as_tshark_does(&octets(&file), frames.len()), "");

    let subframe = format!("{MACS} {:04x} {body}", length(&body));
    let aggregate = format!("8802 0000 {WIFI} 8000 {subframe} 000000 {subframe} deadbeef");
    for (link, frame, count) in
        [(105, aggregate, 2), (1, format!("{MACS} {macsec} {}", zeros(16)), 1)]
    {
        let outcome = nhdpctl("decode", pcap(link, &[frame]));
        assert_eq!((outcome.stdout.matches("HELLO").count(), &*outcome.stderr), (count, ""));
    }
}

#[test]
fn fragments_in_any_order_and_extension_headers_read_as_in_tshark() {
    or_skip!(tools(&["tshark"]));
    let whole = udp(269, HELLO).replace(' ', "");
    let (start, end) = whole.split_at(32);
    let options = "11 00 0104 00000000";
    let frames = [
        ipv4(1, 2, end),
        ipv4(2, 0x2000, start),
        ipv4(1, 0x2000, start),
        ipv4(2, 2, end),
        ipv6(0, &format!("{options} {whole}")),
        ipv6(44, &format!("3c00 0018 00000009 {end}")),
        ipv6(44, &format!("3c00 0001 00000009 {options} {start}")),
        ipv4(3, 0x2000, start),
    ];
    assert_eq!(
        reads_as_tshark_does(&pcap(RAW, &frames), 4),
        "nhdpctl: passed over 1 IP fragment whose datagram is not complete\n"
    );

    // One is a minute late, and the first of so many has had to make room.
    let late = [record(0, &octets(&frames[0])), record(61, &octets(&frames[2]))].concat();
    let crowd = (1..200).flat_map(|id| record(0, &octets(&ipv4(id, 2, end))));
    let crowd = crowd.chain(record(0, &octets(&frames[2]))).collect();
    for (records, words) in [(late, "2 IP fragments"), (crowd, "200 IP fragments")] {
        let outcome = nhdpctl("decode", [header(RAW), records].concat());
        assert!(outcome.stdout.is_empty() && outcome.stderr.contains(words), "{outcome:?}");
    }
}

#[test]
fn sections_time_resolutions_and_latin_1_comments_read_as_in_tshark() {
    or_skip!(tools(&["tshark", "editcap"]));
    let file = [
        section("0001 0004 636166e9 00000000"),
        interface(RAW, "0009 0001 09000000 0002 0004 776ce46e 00000000"),
        interface(RAW, "0009 0001 8a000000 000e 0008 00000000000003e8 00000000"),
        packet(0, 1_500_000_000, &hello()),
        packet(1, 2560, &hello()),
        section(""),
        interface(ETHERNET, ""),
        packet(0, 1_700_000_003_465_000, &format!("{MACS} 0800 {}", hello())),
    ];
    let file = octets(&file.concat());
    reads_as_tshark_does(&file, 3);
    assert!(nhdpctl("decode", &file).stdout.contains("at 2023-11-14T22:13:23.465Z"));

    let (original, converted) = (file_with(pcap(RAW, &[hello(), hello()])), file_with(""));
    for format in ["nsecpcap", "pcapng"] {
        let mut editcap = Command::new("editcap");
        editcap.args(["-t", "0.25", "-F", format]).args([original.path(), converted.path()]).ok();
        reads_as_tshark_does(&std::fs::read(&converted).unwrap(), 2);
    }
}

#[test]
fn each_frame_that_is_not_read_is_counted_with_its_reason() {
    let body = format!("{WIFI} {SNAP} {}", hello());
    let file = [
        section(""),
        interface(RAW, ""),
        interface(147, ""),
        interface(127, ""),
        packet(0, 0, &hello()),
        packet(0, 0, &ipv4(0, 0, &udp(53, "00"))),
        packet(0, 0, &ipv4(0, 0, "010d")),
        packet(1, 0, &hello()),
        packet(1, 0, &hello()),
        packet(2, 0, &format!("0000 0800 00000000 0840 0000 {body}")),
        packet(2, 0, &format!("0000 0800 00000000 0804 0000 {body}")),
        packet(2, 0, &format!("0000 0900 02000000 40 0800 0000 {body}")),
        block(2, &format!("0000 0000 0000000000000000 00000037 00000037 {}", hello())),
    ];
    for command in ["decode", "replay --as 192.0.2.1"] {
        let outcome = nhdpctl(command, octets(&file.concat()));
        assert!(outcome.code == Some(0) && outcome.stdout.contains("192.0.2.3"), "{outcome:?}");
        for words in [
            "2 frames of link type 147",
            "1 frame in pcapng's obsolete Packet Block",
            "1 encrypted frame",
            "1 frame with a wrong 802.11 checksum",
            "1 802.11 fragment",
            "1 frame whose headers are cut short",
            "1 frame of other traffic",
        ] {
            assert!(outcome.stderr.contains(words), "{words}: {outcome:?}");
        }
    }
    nhdpctl("decode", pcap(147, &[hello()])).assert_one_line(&["link type 147", "`any`"]);
}

#[test]
fn what_is_wrong_with_a_file_is_named() {
    let gzipped = Command::new("gzip").arg("-c").arg(file_with(header(RAW)).path()).output();
    nhdpctl("decode", gzipped.unwrap().stdout).assert_one_line(&["compressed with gzip"]);
    let huge = [header(RAW), octets("00000000 00000000 7fffffff 7fffffff")].concat();
    nhdpctl("decode", huge).assert_one_line(&["larger than the limit of 16 MiB"]);

    let short = octets(&hello())[..50].to_vec();
    let mut snapped = record(0, &short);
    snapped[15] += 5;
    let file = [header(RAW), snapped, record(0, &short), record(0, &vec![0; 300_000])].concat();
    let packets = nhdpctl("decode --json", file).json();
    assert_eq!(packets[0]["error"], "the capture's snap length cut it short");
    assert_eq!(packets[1]["error"], "it is shorter than its IP header says");
}

#[test]
fn a_pipe_is_decoded_as_its_packets_come() {
    for (words, end_of_packet) in
        [(&["decode", "-"][..], "192.0.2.3"), (&["decode", "-", "--json"], "\n  }")]
    {
        let output = file_with("");
        let mut decode = program("nhdpctl");
        decode.args(words).stdin(Stdio::piped()).stdout(output.reopen().unwrap());
        let mut child = decode.stderr(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let start = [section(""), interface(RAW, ""), interface(147, ""), packet(1, 0, "00")];
        octets(&start.concat()).chunks(5).for_each(|part| pipe.write_all(part).unwrap());
        for count in 1..=2 {
            pipe.write_all(&octets(&packet(0, 0, &hello()))).unwrap();
            let printed = || std::fs::read_to_string(&output).unwrap();
            until(printed, |text| text.matches(end_of_packet).count() == count);
        }
        let mut note = [0; 29];
        child.stderr.as_mut().unwrap().read_exact(&mut note).unwrap();
        assert_eq!(&note, b"nhdpctl: passing over 1 frame");
        drop(pipe);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn decode_stops_quietly_when_its_reader_has_gone() {
    for words in [&["decode", "-"][..], &["decode", "-", "--json"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut decode = program("nhdpctl");
        decode.args(words).stdin(Stdio::piped()).stdout(writer).stderr(Stdio::piped());
        let mut child = decode.spawn().unwrap();
        let (mut pipe, more) = (child.stdin.take().unwrap(), record(0, &octets(&hello())));
        pipe.write_all(&header(RAW)).unwrap();
        until(|| pipe.write_all(&more).is_err(), |has_ended| *has_ended);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn memory_does_not_grow_with_the_capture() {
    // What follows the HELLO is malformed, and so takes room and no time.
    let frame = octets(&ipv4(0, 0, &udp(269, &format!("{HELLO} {}", "00".repeat(60_000)))));
    for words in ["decode -", "decode --json -", "replay --as 192.0.2.1 -"] {
        let mut command = program("nhdpctl");
        command.args(words.split(' ')).stdin(Stdio::piped()).stderr(Stdio::null());
        let output = file_with("");
        let mut child = command.stdout(output.reopen().unwrap()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&header(RAW)).unwrap();
        (0..2000).for_each(|second| pipe.write_all(&record(second, &frame)).unwrap());
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        drop(pipe);
        child.wait().unwrap();
        let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
        assert!(peak.parse::<u32>().unwrap() < 50 << 10, "{words}: {peak} KiB for 120 MB");
        let text = std::fs::read_to_string(&output).unwrap();
        assert!(text.matches("192.0.2.3").count() == 2000 || text.contains(" 2000\n"), "{words}");
    }
}
