//! Our own TCs (§16.1, §16.2 and §17.4).

use crate::harness::*;

/// A router whose first TCs are over.
fn settled(mpr: u8) -> Host {
    let mut host = Host::beside_2(mpr);
    host.wait(700.0);
    host.forget_sent();
    host
}

fn gaps(host: &Host) -> Vec<f64> {
    host.sent(1, 1).windows(2).map(|pair| pair[1].0 - pair[0].0).collect()
}

#[test]
fn a_tc_has_the_selectors_and_the_networks_and_comes_every_interval_less_jitter() {
    let mut host = Host::new();
    let mut two = hello(2, 5, 2);
    two.address(ip(22), [TlvBuf::new(2, [1])]).address(net("169.254.0.2"), [TlvBuf::new(2, [0])]);
    host.hear(2, &two);
    host.hear(3, &hello(3, 5, 1));
    host.attach(&["203.0.113.0/24", "10.0.0.1"]);
    host.wait(100.0);
    host.forget_sent();
    host.wait(100.0);
    let gaps = gaps(&host);
    assert!(
        gaps.len() >= 19 && gaps.iter().all(|gap| (4.5..=5.0).contains(gap)) && gaps[0] != gaps[1],
        "{gaps:?}"
    );
    let (.., tc) = host.sent(1, 1)[0];
    assert_eq!(
        (tc.hop_limit(), tc.hop_count(), tc.time(1)),
        (Some(255), Some(0), Ok(Some(secs(15.0))))
    );
    assert_eq!(tlvs(&tc, 9), ["10.0.0.2 03", "10.0.0.22 02"]);
    assert_eq!(tlvs(&tc, 10), ["203.0.113.0/24 01"]);
    assert_eq!(tlvs(&tc, 7), ["10.0.0.2 1004", "10.0.0.22 1004", "203.0.113.0/24 1000"]);
    assert!(host.sent(1, 1).iter().all(|(.., one)| ansn(one) == (0, host.olsrv2().ansn())));
}

#[test]
fn a_change_raises_the_ansn_and_triggers_a_tc_but_not_within_the_minimum_interval() {
    let mut host = settled(2);
    let before = host.olsrv2().ansn();
    (2..102).for_each(|value| host.hear(2, &hello(2, value, 2)));
    host.wait(2.0);
    assert_eq!(host.olsrv2().ansn(), before.wrapping_add(100));
    let gaps = gaps(&host);
    assert!(gaps.len() >= 7 && gaps.iter().all(|gap| (1.2499..1.8).contains(gap)), "{gaps:?}");
    assert_eq!(tlvs(&host.sent(1, 1).last().unwrap().2, 7), ["10.0.0.2 1064"]);
}

#[test]
fn empty_tcs_follow_for_a_hold_time_and_then_none() {
    let mut host = settled(2);
    host.hear(2, &hello(2, 1, 0));
    host.wait(100.0);
    let empty =
        Vec::from_iter(host.sent(1, 1).into_iter().filter(|(.., tc)| tlvs(tc, 9).is_empty()));
    assert!(
        (2..=4).contains(&empty.len()) && empty[0].0 < 702.0 && empty.last().unwrap().0 < 715.2,
        "{empty:?}"
    );
}

#[test]
fn a_shorter_interval_takes_effect_at_once() {
    let mut host = Host::new();
    host.set(|p| {
        (p.tc_interval, p.tc_min_interval, p.t_hold_time) = (secs(600.0), secs(150.0), secs(1800.0))
    });
    host.attach(&["0.0.0.0/0"]);
    host.wait(1.0);
    host.forget_sent();
    host.set(|_| {});
    host.wait(2.0);
    assert_eq!(tlvs(&host.sent(1, 1).last().unwrap().2, 10), ["0.0.0.0/0 01"]);
}

#[test]
fn a_large_tc_is_split_into_incomplete_ones_that_olsrd2_can_forward() {
    let mut host = settled(0);
    host.update(|router, _| {
        let mut config = InterfaceConfig::new([ip(1)]);
        config.max_packet_size = 9000;
        router.set_interface(router.now(), RADIO, config).unwrap();
    });
    let networks =
        Vec::from_iter((0..1500).map(|n| format!("{}.{}.{}.0/24", 11 + n % 100, n / 100, n % 251)));
    host.attach(&Vec::from_iter(networks.iter().map(String::as_str)));
    host.wait(1.0);
    let parts = host.sent(1, 1);
    assert!(parts.len() > 2);
    assert_eq!(parts.iter().map(|(.., part)| tlvs(part, 10).len()).sum::<usize>(), 1500);
    for ((.., part), seq_num) in parts.iter().zip(parts[0].2.seq_num().unwrap()..) {
        assert!(part.octets().len() + 64 <= 1225);
        assert_eq!((ansn(part), part.seq_num()), ((1, host.olsrv2().ansn()), Some(seq_num)));
    }
}
