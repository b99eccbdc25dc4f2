//! A whole MSDP speaker, with one peer that says anything and one that must be able to read what comes of it.
#![no_main]

use std::net::Ipv4Addr;
use std::sync::LazyLock;
use std::time::Duration;

use daemon_kit::Instant;
use msdp::speaker::Ports;
use msdp::wire::{self, Message};
use msdp::{Node, Settings};

const CONFIGURATION: &str = "local_address = '192.0.2.9'
peer = [{ address = '192.0.2.1', rpf_for = ['0.0.0.0/1'], sa_limit = 50 }, { address = '192.0.2.2', hold_time = '0s' }]";

static SETTINGS: LazyLock<Settings> =
    LazyLock::new(|| Settings::parse("", CONFIGURATION.as_bytes(), &|_| Ok(Vec::new())).unwrap());

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let (mut now, peers) = (Instant::ZERO, [1, 2].map(|host| Ipv4Addr::new(192, 0, 2, host)));
    let mut node = Node::new(
        now,
        SETTINGS.clone(),
        Box::new(|_| None),
        String::new(),
        snmp_agent::Engine::fresh([0; 12]),
        0,
    );
    for peer in peers {
        node.speaker.handle_connected(now, peer, Ports { local: 639, remote: 639 });
    }
    for piece in octets.chunks(97) {
        node.speaker.handle_octets(now, peers[0], piece);
        now = now + Duration::from_secs(13);
        node.handle_timeout(now);
        assert!(node.poll_timeout() > now && node.peer_rows(now)[0].cached <= 50);
        while let Some(sent) = node.speaker.poll_transmit(now, peers[1]) {
            let mut rest = &sent[..];
            while let Some(message) = wire::parse(&mut rest).unwrap() {
                assert!(
                    !matches!(message, Message::SourceActive(sa) if sa.entries().any(|entry| entry.is_none()))
                );
            }
            assert!(rest.is_empty());
        }
    }
});
