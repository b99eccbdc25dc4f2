//! The shortcut for a received HELLO that repeats the last changes nothing but the cost.
//!
//! The reference is a router whose extension does nothing, and yet asks to see every HELLO.

use std::net::Ipv4Addr;

use nhdp_proto::*;
use nhdp_rfc5444::Message;
use nhdp_rfc5444::icv::Key;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

struct Nothing;

impl Extension<Ipv4Addr> for Nothing {}

/// Senders are 4 to 7, and the few other addresses collide with theirs and ours.
fn random_hello(rng: &mut Rng, source: u32) -> Vec<u8> {
    let mut listed = std::collections::BTreeMap::new();
    for _ in 0..rng.random_range(0..5) {
        listed.insert(
            rng.random_range(2..14),
            [SYMMETRIC, SYMMETRIC, OTHER_SYMMETRIC, LOST, HEARD][rng.random_range(0..5)],
        );
    }
    for (host, mark, chance) in [
        (1, SYMMETRIC, 0.9),
        (source, THIS_IF, 0.5),
        (rng.random_range(3..10), THIS_IF, 0.1),
        (rng.random_range(3..10), OTHER_IF, 0.2),
    ] {
        listed.extend(rng.random_bool(chance).then_some((host, mark)));
    }
    let mut message =
        hello_for(ms([500, 6000, 20_000][rng.random_range(0..3)]), &Vec::from_iter(listed));
    message.tlv(nhdp_rfc5444::TlvBuf::new(0, [0x58])).encode(999).unwrap()
}

fn key(id: u8, secret: u8) -> Key {
    Key::new(&[id], &[secret; 32]).unwrap()
}

/// Most are signed well. The rest have another good key, a wrong one, an old TIMESTAMP or no ICV.
fn randomly_signed(rng: &mut Rng, hello: &[u8], source: u32, now: Instant) -> Vec<u8> {
    let time = (now - Instant::ZERO).as_secs() as u32;
    let (key, time) = match rng.random_range(0..25) {
        0 => (key(2, 2), time),
        1 => (key(1, 9), time),
        2 => (key(1, 1), time.wrapping_sub(60)),
        3 => return hello.to_vec(),
        _ => (key(1, 1), time),
    };
    key.sign(&Message::first_of(hello).unwrap(), Some(ip(source).into()), time).unwrap()
}

/// The same generator gives any router the same command.
fn random_command(mut rng: Rng, router: &mut Router<Ipv4Addr>, now: Instant) {
    let link = router.links().nth(rng.random_range(0..4)).map(Link::id);
    match (rng.random_range(0..5), link) {
        (0, Some(link)) => drop(router.set_link_quality(
            now,
            link,
            [Quality::ZERO, Quality::ONE][rng.random_range(0..2)],
        )),
        (1, Some(link)) => router.expire_symmetry(now, link),
        (2, _) => {
            let mut p = RouterParameters::default();
            p.limits.two_hop = rng.random_range(1..30);
            p.limits.max_validity = ms(rng.random_range(5000..50_000));
            p.i_hold_time = ms(1500);
            router.set_parameters(now, p);
            router.set_originator(rng.random_bool(0.5).then_some(ip(1)));
        }
        _ => {
            let mut config =
                InterfaceConfig::new([ip(1), ip([1, 1, 2, 3, 12][rng.random_range(0..5)])]);
            let quality = [LinkQuality::None, LinkQuality::Loss, LinkQuality::External]
                [rng.random_range(0..3)];
            config.parameters =
                InterfaceParameters::with_hello_interval(ms(rng.random_range(1..3) * 1000))
                    .with_link_quality(quality);
            config.max_packet_size = [48, 1200][rng.random_range(0..2)];
            router.set_interface(now, InterfaceId(rng.random_range(0..2)), config).unwrap();
        }
    }
}

fn times(router: &Router<Ipv4Addr>) -> impl PartialEq + std::fmt::Debug {
    let of = |l: &Link<_>| {
        (
            l.id(),
            l.heard_time(),
            l.sym_time(),
            l.expires(),
            l.quality(),
            l.key_id().map(<[u8]>::to_vec),
            l.two_hop_including_lost().to_vec(),
        )
    };
    (Vec::from_iter(router.links().map(of)), router.poll_timeout())
}

#[test]
fn a_router_that_takes_shortcuts_is_in_every_way_like_one_that_does_not() {
    let mut symmetric_repeats = 0;
    for seed in 0..400 {
        let rng = &mut Rng::seed_from_u64(seed);
        let security = (seed % 4 == 0).then(|| {
            let mut security = Security::new([key(1, 1), key(2, 2)]);
            security.require = seed % 8 == 0;
            security
        });
        let [mut quick, plain] = [(); 2].map(|()| {
            let mut router = Host::seeded(seed, &[&[1], &[1]]).router;
            router.set_security(security.clone());
            router
        });
        let mut plain = Extended::new(plain, Nothing);
        let mut now = Instant::ZERO;
        let mut hellos = [4, 5, 6, 7].map(|source| random_hello(rng, source));
        for step in 0..500 {
            now = now + ms(rng.random_range(0..3) * 150);
            quick.handle_timeout(now);
            plain.handle_timeout(now);
            let sender = rng.random_range(0..4);
            let interface = InterfaceId(rng.random_bool(0.2).into());
            let source =
                if rng.random_bool(0.9) { 4 + sender as u32 } else { rng.random_range(3..10) };
            match rng.random_range(0..100) {
                0..3 => {
                    let same = Rng::from_rng(rng);
                    random_command(same.clone(), &mut quick, now);
                    plain.update(|router, _| random_command(same, router, now));
                }
                3..12 => hellos[sender] = random_hello(rng, source),
                _ => {
                    symmetric_repeats += usize::from(
                        quick
                            .find_link(interface, ip(source).into())
                            .is_some_and(|link| !link.two_hop().is_empty()),
                    );
                    let hello = match security {
                        Some(_) => randomly_signed(rng, &hellos[sender], source, now),
                        None => hellos[sender].clone(),
                    };
                    let packet = numbered(step / 4, &hello);
                    quick.handle_packet(now, interface, ip(source), GROUP, &packet);
                    plain.handle_packet(now, interface, ip(source), GROUP, &packet);
                }
            }
            let place = format!("seed {seed}, step {step}");
            assert_eq!(times(&quick), times(plain.router()), "{place}");
            assert!(
                std::iter::from_fn(|| quick.poll_event())
                    .eq(std::iter::from_fn(|| plain.poll_event())),
                "{place}"
            );
            assert!(
                std::iter::from_fn(|| quick.poll_transmit())
                    .eq(std::iter::from_fn(|| plain.poll_transmit())),
                "{place}"
            );
        }
    }
    assert!(symmetric_repeats > 30_000, "the runs are too tame: {symmetric_repeats}");
}
