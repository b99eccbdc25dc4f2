//! TCs that back off while the network is still.

use crate::harness::*;

/// A routing MPR of 10.0.0.2 that knows the router 10.0.0.9 beyond that, and has been still for
/// long.
fn still() -> Host {
    let mut host = Host::new();
    host.set(|p| p.tc_max_interval = Some(secs(60.0)));
    host.hear(2, &hello(2, 1, 2));
    host.hear(2, &lasting(2, 1, &[(9, 1)]));
    host.hear(2, &lasting(9, 1, &[(2, 1)]));
    host.wait(1000.0);
    // Just after a TC, so that the next is a minute away.
    host.forget_sent();
    while host.sent(1, 1).is_empty() {
        host.wait(1.0);
    }
    host.wait(2.0);
    host.forget_sent();
    host
}

/// A complete TC that is valid for an hour.
fn lasting(from: u32, ansn: u16, routers: &[(u32, u16)]) -> MessageBuilder {
    let mut tc = bare_tc(from, ansn);
    tc.tlv(TlvBuf::time(1, secs(3600.0))).tlv(TlvBuf::new(8, ansn.to_be_bytes()));
    for &(host, value) in routers {
        tc.address(ip(host), [TlvBuf::new(9, [3]), metric(1, value)]);
    }
    tc
}

/// The seconds from each TC to the next, with the jitter rounded away.
fn intervals(host: &Host) -> Vec<f64> {
    host.sent(1, 1).windows(2).map(|pair| (pair[1].0 - pair[0].0).ceil()).collect()
}

#[test]
fn after_a_change_the_interval_doubles_and_each_tc_outlasts_two_lost_ones() {
    let mut host = still();
    host.hear(2, &hello(2, 7, 2));
    host.wait(330.0);
    assert_eq!(intervals(&host), [5.0, 5.0, 5.0, 10.0, 20.0, 40.0, 60.0, 60.0, 60.0, 60.0]);
    let validities = host.sent(1, 1).into_iter().map(|(.., tc)| tc.time(1).unwrap().unwrap());
    // Each is the next three intervals, rounded up as RFC 5497 has it.
    assert_eq!(
        Vec::from_iter(validities.map(|time| time.as_secs()))[..8],
        [15, 20, 36, 72, 120, 160, 192, 192]
    );
}

#[test]
fn a_router_that_may_not_know_us_gets_tcs_at_once_and_other_news_changes_nothing() {
    for (what, tc, is_answered) in [
        ("the same again", lasting(9, 2, &[(2, 1)]), false),
        ("another metric", lasting(2, 2, &[(9, 5)]), false),
        ("a link less", lasting(2, 2, &[]), false),
        ("a new destination", lasting(9, 2, &[(2, 1), (10, 1)]), true),
        ("an unknown originator", lasting(11, 1, &[]), true),
        ("a jump in an ANSN", lasting(9, 16_002, &[(2, 1)]), true),
        ("a signal of a restart", lasting(9, 513, &[(2, 1)]), true),
    ] {
        let mut host = still();
        host.hear(2, &tc);
        host.wait(0.5);
        assert_eq!(host.sent(1, 1).len(), usize::from(is_answered), "{what}");
        host.wait(16.0);
        assert_eq!(host.sent(1, 1).len(), 4 * usize::from(is_answered), "{what}");
    }
}

#[test]
fn there_is_no_back_off_while_another_router_promises_a_fixed_interval() {
    let mut host = still();
    for seq_num in 100..130 {
        host.hear(2, lasting(9, 1, &[(2, 1)]).seq_num(seq_num).tlv(TlvBuf::time(0, secs(5.0))));
        host.wait(5.0);
    }
    assert_eq!(intervals(&host)[1..29], [5.0; 28]);
    host.wait(400.0);
    assert_eq!(intervals(&host).last(), Some(&60.0));
}

#[test]
fn a_neighbor_whose_packet_numbers_start_anew_makes_our_ansn_jump_for_all_to_answer() {
    for (second, jump) in [(1200, 0), (990, 0), (0, 512), (30_000, 512)] {
        let mut host = still();
        let hello = hello(2, 1, 2).encode(999).unwrap();
        let before = host.olsrv2().ansn();
        [1000, second].into_iter().for_each(|number| host.receive(RADIO, 2, Some(number), &hello));
        host.wait(0.5);
        assert_eq!(host.olsrv2().ansn().wrapping_sub(before), jump);
        assert_eq!(host.sent(1, 1).len(), usize::from(jump > 0));
    }
}

#[test]
fn two_senders_with_one_address_are_taken_for_a_restart_only_once() {
    let mut host = still();
    let hello = hello(2, 1, 2).encode(999).unwrap();
    let before = host.olsrv2().ansn();
    for number in (0..10).flat_map(|count| [1000 + count, 30_000 + count]) {
        host.receive(RADIO, 2, Some(number), &hello);
        host.wait(1.0);
    }
    assert_eq!(host.olsrv2().ansn().wrapping_sub(before), 512);
}

#[test]
fn a_stream_of_newcomers_costs_one_repeat_and_then_no_more_than_a_fixed_interval() {
    let mut host = still();
    (100..700).for_each(|originator| host.hear(2, &lasting(originator, 1, &[])));
    assert_eq!(intervals(&host), [&[2.0][..], &[5.0; 12]].concat());
}

#[test]
fn empty_tcs_follow_for_as_long_as_the_last_content_was_valid() {
    let mut host = still();
    let start = (host.now - Instant::ZERO).as_secs_f64();
    host.hear(2, &hello(2, 1, 0));
    host.wait(600.0);
    let last = host.sent(1, 1).last().unwrap().0 - start;
    assert!((120.0..180.0).contains(&last), "{last}");
}

#[test]
fn a_split_tc_stays_short_lived_as_nothing_else_takes_its_networks_back() {
    let mut host = still();
    let networks = Vec::from_iter((0..800).map(|n| format!("{}.{}.0.0/16", 11 + n % 100, n % 251)));
    host.attach(&Vec::from_iter(networks.iter().map(String::as_str)));
    host.wait(200.0);
    let parts = host.sent(1, 1);
    assert!(
        parts.len() > 80 && parts.iter().all(|(.., part)| part.time(1) == Ok(Some(secs(15.0))))
    );
}

#[test]
fn the_longest_interval_has_bounds() {
    for (longest, error) in [
        (4.0, Some("tc_max_interval must not be less than tc_interval")),
        (5.0, None),
        (1e6, None),
        (2e6, Some("tc_max_interval must not stretch t_hold_time beyond 45 days")),
        (1e18, Some("tc_max_interval must not stretch t_hold_time beyond 45 days")),
    ] {
        let mut parameters = Parameters::default();
        parameters.tc_max_interval = Some(secs(longest));
        assert_eq!(parameters.validate().err().map(|error| error.to_string()).as_deref(), error);
    }
}
