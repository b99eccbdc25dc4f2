//! Authenticated HELLOs between real daemons, with OpenSSL as the judge of the ICV.

use std::process::Command;
use std::time::SystemTime;

use crate::air::tshark;
use crate::harness::*;

fn secret(id: u8) -> String {
    format!("the secret of key number {id}")
}

pub(crate) fn keyed(options: &str, ids: &[u8]) -> String {
    let keys = ids
        .iter()
        .map(|id| format!("[[security.key]]\nid = '{id:02x}'\nsecret = '{}'\n", secret(*id)));
    format!("{FAST}[security]\n{options}\n{}", String::from_iter(keys))
}

/// RFC 7182 §12.2.2 with type extension 2: the source's length and the source, SHA-256 (3), HMAC (3),
/// the key id's length and the key id, and then the message as §9.1 has it.
fn openssl_icv(source: &[u8], message: &[u8]) -> Vec<u8> {
    let covered = file_with([&[source.len() as u8], source, &[3, 3, 1, 1], message].concat());
    let digest = Command::new("openssl")
        .args(["dgst", "-sha256", "-r", "-hmac", &secret(1)])
        .arg(covered.path())
        .ok();
    hex::decode(&digest[..64]).unwrap()
}

fn posix_time() -> u32 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as u32
}

#[test]
fn our_icvs_are_those_that_openssl_computes_and_replay_verifies_them() {
    or_skip!(tools(&["openssl", "tshark", "dumpcap"]));
    let lab = or_skip!(Lab::up("line:2", &keyed("", &[1, 2])));
    let (start, file) = (posix_time(), lab.path("air.pcap"));
    let mut capture = lab.capture("n1", "air.pcap");
    let link_local = "fe80::2".parse::<std::net::Ipv6Addr>().unwrap().octets();
    for (filter, source) in
        [("ip.src == 192.0.2.2", &[192, 0, 2, 2][..]), ("ipv6.src == fe80::2", &link_local)]
    {
        let filter = format!("{filter} && packetbb.tlv.linkstatus == 1");
        let packets =
            until(|| tshark(&file, &filter, &["udp.payload"]), |packets| !packets.is_empty());
        let mut message = hex::decode(&packets[0]).unwrap().split_off(3);
        // After the header, the TLV Block's length, and the two times.
        let (timestamp, icv) = (14, 22);
        assert_eq!(message[timestamp..][..4], [6, 0x90, 1, 4]);
        let stamped = u32::from_be_bytes(message[timestamp + 4..icv].try_into().unwrap());
        assert!((start - 1..=posix_time()).contains(&stamped));
        let tlv = Vec::from_iter(message.drain(icv..icv + 40));
        (message[3], message[5]) = (message[3] - 40, message[5] - 40);
        assert_eq!(
            tlv,
            [&[5, 0x90, 2, 36, 3, 3, 1, 1], &openssl_icv(source, &message)[..]].concat()
        );
    }
    capture.stop("INT");
    assert_eq!(
        tshark(&file, "_ws.malformed || _ws.expert.severity >= warning", &["frame.number"]),
        NONE
    );

    let replayed = [1, 2].map(|id| {
        let mut replay = program("nhdpctl");
        replay.args(["replay", "--json", "--as", "192.0.2.1,2001:db8::1,fe80::1"]).arg(&file);
        lines(&replay.arg("--config").arg(file_with(keyed("", &[id])).path()).json(), "links").len()
    });
    assert_eq!(replayed, [2, 0]);
}

#[test]
fn a_hello_that_openssl_has_signed_is_accepted() {
    or_skip!(tools(&["openssl"]));
    let lab = or_skip!(Lab::up("line:2", &keyed("max_age = '5m'", &[1])));
    lab.run("stop n2");
    lab.expect("n1", "links", NONE);
    // With hop fields, a truncated ICV that is not the last TLV, and an hour's validity.
    let rest = format!("069001 04{:08x} 011001af 0100c0000201 0004 03100102", posix_time());
    let octets = |text: String| hex::decode(text.replace(' ', "")).unwrap();
    let icv = openssl_icv(&[192, 0, 2, 2], &octets(format!("00630020 0000 000c {rest}")));
    let packet = file_with(octets(format!(
        "00 00630038 0100 0024 059002 14 03030101{} {rest}",
        hex::encode(&icv[..16])
    )));
    lab.shell("n2", &format!("cat {} >/dev/udp/192.0.2.1/269", packet.path().display()));
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);
}

#[test]
fn keys_are_brought_to_a_live_network_and_rolled_over_with_no_link_lost() {
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.expect("n1", "links", N2_SYMMETRIC);
    lab.expect("n2", "neighbors", &["192.0.2.1 true", "2001:db8::1,fe80::1 true"]);
    let changes = || ["n1", "n2"].map(|node| lab.ctl(node, "mib nhdpNibNeighborSetChanges").ok());
    let before = changes();
    let reload = |node, config: &str| {
        lab.configure(node, config);
        lab.ctl(node, "reload").ok();
        ["n1", "n2"].iter().for_each(|node| lab.await_more(node, "hellos_received", 3));
    };
    for config in [
        keyed("require = false", &[1]),
        keyed("", &[1]),
        keyed("", &[1, 2]),
        keyed("", &[2, 1]),
        keyed("", &[2]),
    ] {
        reload("n1", &config);
        reload("n2", &config);
    }
    assert_eq!(changes(), before);
    assert!(
        ["n1", "n2"]
            .iter()
            .all(|node| lab.show(node)["counters"]["discarded"] == serde_json::json!({}))
    );
    assert!(
        lab.counter("n1", "unsigned_accepted") > 0
            && lab.logged("n1", "does not sign its HELLOs") == 1
    );

    for (config, reason) in [
        (keyed("", &[1]), "unknown_key"),
        (keyed("", &[2]).replace("number", "no."), "wrong_icv"),
        (FAST.into(), "unsigned"),
    ] {
        reload("n2", &config);
        lab.await_more("n1", &format!("discarded/{reason}"), 2);
        assert_eq!(lab.logged("n1", &format!("only counted, as {reason}")), 1);
    }
    lab.expect("n1", "neighbors", NONE);
}

#[test]
fn a_step_of_the_wall_clock_is_named_and_stops_only_signed_hellos() {
    or_skip!(tools(&["faketime"]));
    let lab = or_skip!(Lab::up("line:2", FAST));
    lab.run("stop n2");
    let library = Command::new("faketime").args(["-m", "-f", "+0", "printenv", "LD_PRELOAD"]).ok();
    let set_clock = |offset: &str| {
        std::fs::write(lab.path("clock.new"), offset).unwrap();
        std::fs::rename(lab.path("clock.new"), lab.path("clock")).unwrap();
    };
    set_clock("+0");
    let faked = format!(
        "env LD_PRELOAD={} FAKETIME_TIMESTAMP_FILE={} FAKETIME_NO_CACHE=1 DONT_FAKE_MONOTONIC=1",
        library.trim(),
        lab.path("clock").display()
    );
    let _daemon = lab.daemon_under(&faked, "n2", "own", FAST).background();
    lab.expect("n1", "links", N2_SYMMETRIC);
    let before = lab.ctl("n1", "mib nhdpNibNeighborSetChanges").ok();
    for offset in ["+400d", "-1h"] {
        set_clock(offset);
        lab.await_more("n1", "hellos_received", 8);
    }
    assert_eq!(lab.ctl("n1", "mib nhdpNibNeighborSetChanges").ok(), before);

    lab.configure("n1", &keyed("", &[1]));
    std::fs::write(lab.path("own.toml"), keyed("", &[1])).unwrap();
    ["n1", "own"].iter().for_each(|daemon| drop(lab.ctl(daemon, "reload").ok()));
    lab.logged("n1", "clock skew or a replay: its TIMESTAMP is 36");
    lab.expect("n1", "neighbors", NONE);
    set_clock("+0");
    lab.expect("n1", "links", N2_SYMMETRIC);
}

#[test]
fn show_and_the_metrics_tell_who_still_uses_an_old_key() {
    or_skip!(tools(&["curl"]));
    let lab = or_skip!(Lab::up("line:3", &keyed("", &[1, 2])));
    let metrics = "[metrics]\nlisten = '127.0.0.1:9269'\n";
    lab.configure("n1", &keyed("", &[2, 1]));
    lab.configure("n2", &(keyed("require = false", &[2, 1]) + metrics));
    ["n1", "n2"].iter().for_each(|node| drop(lab.ctl(node, "reload").ok()));
    let expect = |new: &[&str], old: &[&str], none: &[&str]| {
        let expected = serde_json::json!([
            { "id": "02", "role": "signs", "links": new },
            { "id": "01", "role": "verifies", "links": old },
            { "id": null, "role": "unsigned", "links": none },
        ]);
        until(|| lab.show("n2"), |show| show["keys"] == expected)
    };
    let [n1, n3] = [["192.0.2.1", "2001:db8::1"], ["192.0.2.3", "2001:db8::3"]];
    assert_eq!(expect(&n1, &n3, NONE)["links"][1]["key"], "01");
    assert!(
        lab.ctl("n2", "show keys").ok().contains("01  verifies  2      192.0.2.3, 2001:db8::3")
    );
    let page = lab.command("exec n2 curl -s --noproxy * 127.0.0.1:9269/metrics").ok();
    for line in ["security_key{id=\"02\",role=\"signs\"} 1\n", "links_by_key{key=\"01\"} 2\n"] {
        assert!(page.contains(line), "{page}");
    }

    lab.configure("n3", FAST);
    lab.ctl("n3", "reload").ok();
    expect(&n1, NONE, &n3);
    assert!(lab.show("n3").get("keys").is_none() && !lab.ctl("n3", "show").ok().contains("Keys"));
}
