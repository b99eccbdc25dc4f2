//! What a router notices about its neighbors, beyond its tables.

use nhdp_proto::{Anomaly, Discard};

use crate::harness::*;

#[test]
fn a_twin_with_our_only_address_is_told_from_our_echo_by_its_numbers() {
    let mut host = Host::new(&[&[1]]);
    host.next_hello(TOP);
    let mut ours = host.sent[0].1.packet.to_vec();
    assert_eq!(host.receive(TOP, ip(1), &ours), [Discard::OwnEcho]);
    ours[1] ^= 0x80;
    assert_eq!(host.receive(TOP, ip(1), &ours), [Discard::OwnAddress]);
    assert_eq!(host.anomalies(), [Anomaly::OurAddress(ip(1))]);
}

#[test]
fn two_series_from_one_address_are_two_senders_and_a_restart_is_not() {
    let mut host = Host::new(&[&[1]]);
    let mut hear = |seq_nums: &[u16]| {
        let message = hello(&[]).encode(99).unwrap();
        seq_nums
            .iter()
            .for_each(|seq_num| drop(host.receive(TOP, ip(2), &numbered(*seq_num, &message))));
        host.anomalies()
    };
    assert_eq!(hear(&[65_535, 0, 1, 30_000, 30_001, 30_000, 9000, 9001]), []);
    assert_eq!(hear(&[30_002]), [Anomaly::TwoSenders]);
}

#[test]
fn a_validity_over_the_limit_is_cut_to_it() {
    let mut host = Host::new(&[&[1]]);
    host.configure_router(|p| p.limits.max_validity = ms(8000));
    host.hear_on(TOP, 2, &hello_for(ms(8000), &[(1, HEARD)]));
    host.hear_on(TOP, 3, &hello_for(ms(64_000), &[(1, HEARD), (4, SYMMETRIC)]));
    assert_eq!(host.anomalies(), [Anomaly::LongValidity(ms(64_000))]);
    host.wait(7999);
    assert_eq!(host.two_hop(), ["1-3-4"]);
    host.wait(1);
    assert_eq!(
        (host.links(), host.two_hop().len()),
        (vec!["1-2 Lost".into(), "1-3 Lost".into()], 0)
    );
}

#[test]
fn a_value_that_no_rfc_defines_is_odd_and_padding_is_not() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(3, (2, 255)), (4, (9, 77))]);
    host.hear(2, &[(5, (2, 77))]);
    host.hear(2, &[(6, (3, 3))]);
    assert_eq!(host.anomalies(), [5, 6].map(|host| Anomaly::UnknownValue(ip(host).into())));
}
