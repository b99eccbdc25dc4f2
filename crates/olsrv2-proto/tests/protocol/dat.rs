//! The Directional Airtime metric (RFC 7779).

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

/// 2²¹ / 1000, rounded up to what a TLV can hold.
const CLEAN: u32 = 2104;

fn host() -> Host {
    let mut host = Host::new();
    host.update(|_, olsrv2| olsrv2.set_interfaces([(RADIO, LinkMetric::Dat(1_000_000))]));
    host
}

fn in_metric(host: &Host) -> u32 {
    host.neighbors()[0].in_metric.get()
}

/// A HELLO is sent each second, and heard if it `arrives`. Returns the metric after each.
fn run(
    host: &mut Host,
    numbers: std::ops::Range<u16>,
    is_numbered: bool,
    mut arrives: impl FnMut(u16) -> bool,
) -> Vec<u32> {
    let hello = hello(2, 1, 0).tlv(TlvBuf::time(0, secs(1.0))).encode(999).unwrap();
    let step = |number| {
        if arrives(number) {
            host.receive(RADIO, 2, is_numbered.then_some(number), &hello);
        }
        host.wait(1.0);
        in_metric(host)
    };
    numbers.map(step).collect()
}

#[test]
fn the_metric_follows_the_loss_up_to_eight_times_and_comes_back_exactly() {
    for is_numbered in [true, false] {
        let mut host = host();
        assert_eq!(run(&mut host, 0..70, is_numbered, |_| true), [CLEAN; 70]);
        let half = run(&mut host, 70..200, is_numbered, |number| number % 2 == 0)[129];
        assert!((CLEAN * 2 * 5 / 6..=CLEAN * 2 * 6 / 5).contains(&half), "{half}");
        let worst = run(&mut host, 200..400, is_numbered, |number| number % 16 == 0)[199];
        assert!((CLEAN * 8 * 5 / 6..=16_832).contains(&worst), "{worst}");
        assert_eq!(run(&mut host, 400..470, is_numbered, |_| true)[69], CLEAN);
    }
}

#[test]
fn noise_seldom_moves_the_metric() {
    let mut host = host();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    run(&mut host, 0..64, true, |_| true);
    assert_eq!(run(&mut host, 64..600, true, |number| number % 40 != 0), [CLEAN; 536]);
    let mut metrics = run(&mut host, 600..4200, true, |_| rng.random_bool(0.8));
    metrics.dedup();
    assert!((2..=15).contains(&metrics.len()), "{metrics:?}");
}

#[test]
fn a_restart_is_no_loss_and_silence_ends_at_the_maximum() {
    let mut host = host();
    run(&mut host, 5000..5010, true, |_| true);
    assert_eq!(run(&mut host, 0..60, true, |_| true), [CLEAN; 60]);
    let silent = run(&mut host, 0..70, true, |_| false);
    assert!(
        silent.is_sorted() && silent[32] > CLEAN * 3 / 2 && silent[69] == Metric::MAXIMUM.get(),
        "{silent:?}"
    );
}

#[test]
fn a_links_own_bit_rate_counts_at_once_unless_it_only_wobbles() {
    let mut host = host();
    run(&mut host, 0..1, true, |_| true);
    let wobbling = [(Some(54_000_000), 39), (Some(48_000_000), 39), (Some(36_000_000), 59)];
    let extremes = [(Some(2_100_000_000), 1), (Some(1), 2_105_088), (None, CLEAN)];
    for (bit_rate, metric) in wobbling.into_iter().chain(extremes) {
        host.set_bit_rate(2, bit_rate);
        assert_eq!(in_metric(&host), metric);
    }
}

#[test]
fn a_packet_that_came_and_was_not_believed_is_no_loss() {
    let mut host = host();
    let good = hello(2, 1, 0).encode(999).unwrap();
    let invalid = hello(2, 1, 0).hop_limit(9).encode(999).unwrap();
    for number in 0..100 {
        host.receive(RADIO, 2, Some(number), if number % 2 == 0 { &good } else { &invalid });
        host.wait(1.0);
    }
    assert_eq!((in_metric(&host), host.vetoes.len()), (CLEAN, 50));
}
