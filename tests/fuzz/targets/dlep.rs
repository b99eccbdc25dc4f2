//! A DLEP router whose modem says anything: as a Signal, as its first Messages, and in a session.
#![no_main]

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use dlep_proto::{Action, Config, Event, Instant, Router};

const MODEM: IpAddr = IpAddr::V4(Ipv4Addr::new(192, 0, 2, 254));
const LIMIT: usize = 3;

/// A Session Initialization Response that declares RLQR too.
fn acceptance() -> Vec<u8> {
    let mut octets =
        b"\0\x02\0\x53\0\x01\0\x01\0\0\x04\0\x01\0\0\x05\0\x04\0\0\x13\x88\0\x12\0\x01\x64"
            .to_vec();
    (12..=16).for_each(|item| octets.extend([0, item, 0, 8, 0, 0, 0, 0, 0, 0, 1, 0]));
    octets
}

/// Whatever comes, the router sends whole Messages of a router's types.
fn check_sent(mut octets: &[u8]) {
    while let Some((&[a, b, c, d], rest)) = octets.split_first_chunk() {
        assert!(matches!(u16::from_be_bytes([a, b]), 1 | 4 | 5 | 6 | 8 | 12 | 16));
        octets = &rest[u16::from_be_bytes([c, d]).into()..];
    }
    assert!(octets.is_empty());
}

fn serve(now: Instant, router: &mut Router) {
    while let Some(action) = router.poll_action() {
        match action {
            Action::Connect(modem) => {
                assert!(!modem.ip().is_multicast() && !modem.ip().is_loopback());
                router.handle_connected(now);
            }
            Action::Close(last) => check_sent(&last),
            _ => {}
        }
    }
    check_sent(router.unsent());
    router.handle_sent(router.unsent().len());
    while let Some(event) = router.poll_event() {
        match event {
            Event::Failed(failure) => assert!(!failure.to_string().contains(char::is_control)),
            Event::Destination(one) => assert!(one.addresses.len() <= LIMIT),
            _ => {}
        }
    }
    assert!(router.destinations().count() <= LIMIT && router.poll_timeout() > Some(now));
}

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    for is_accepted in [false, true] {
        let (mut now, mut config) = (Instant::ZERO, Config::default());
        (config.max_destinations, config.max_addresses) = (LIMIT, LIMIT);
        config.heartbeat_interval = Duration::from_secs(2);
        let mut router = Router::new(now, config);
        router.handle_signal(now, MODEM, octets);
        router.handle_signal(now, MODEM, b"DLEP\0\x02\0\0");
        serve(now, &mut router);
        if is_accepted {
            router.handle_octets(now, &acceptance());
            assert!(matches!(router.poll_event(), Some(Event::SessionUp { .. })));
        }
        for piece in octets.chunks(97) {
            router.handle_octets(now, piece);
            now = now + Duration::from_secs(1);
            router.handle_timeout(now);
            serve(now, &mut router);
        }
    }
});
