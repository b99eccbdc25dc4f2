//! §6, §12.7 and §12.11 to §12.17.

use std::time::Duration;

use dlep_proto::{Event, Mac, Metrics};

use crate::harness::*;

fn rates(host: &mut Host) -> Vec<u64> {
    host.changes().iter().filter_map(|one| one.metrics.current_rate_receive).collect()
}

fn addresses(host: &mut Host) -> Vec<String> {
    host.changes().iter().map(|one| format!("{:?}", one.addresses)).collect()
}

#[test]
fn a_destination_has_its_own_metrics_over_the_sessions() {
    let optional = [item(17, &[100]), item(18, &[90]), item(19, &[80]), item(20, &[5, 0])];
    let mut host = Host::in_session(&optional);
    let answer = host.hear(7, &[long(14, 4000), mac(1), item(18, &[7])]);
    assert_eq!(answer, message(8, &[mac(1), status(0)]));
    let mut metrics = Metrics::default();
    (metrics.maximum_rate_receive, metrics.maximum_rate_transmit) = (Some(9000), Some(8000));
    (metrics.current_rate_receive, metrics.current_rate_transmit) = (Some(4000), Some(2000));
    (metrics.quality_receive, metrics.quality_transmit) = (Some(7), Some(80));
    (metrics.resources, metrics.mtu) = (Some(100), Some(1280));
    metrics.latency = Some(Duration::from_micros(300));
    let [destination] = &host.changes()[..] else { panic!() };
    assert_eq!((destination.mac, destination.metrics), (Mac::Eui48([2, 0, 0, 0, 0, 1]), metrics));
}

#[test]
fn the_latest_value_holds_whatever_its_context() {
    let mut host = Host::in_session(&[]);
    host.hear(7, &[mac(1), long(14, 11)]);
    host.hear(7, &[mac(2)]);
    assert_eq!(rates(&mut host), [11, 1000]);
    assert_eq!(host.hear(3, &[long(14, 22)]), message(4, &[status(0)]));
    assert_eq!(rates(&mut host), [22, 22]);
    assert_eq!(host.hear(13, &[mac(2), long(14, 33)]), []);
    host.hear(13, &[mac(1), long(14, 22)]);
    assert_eq!(rates(&mut host), [33], "only a change is news");
    host.hear(7, &[mac(3)]);
    host.hear(7, &[mac(2)]);
    assert_eq!(rates(&mut host), [22, 22]);
}

#[test]
fn a_destination_that_goes_down_and_up_between_polls_is_told_in_that_order() {
    let mut host = Host::in_session(&[]);
    host.hear(7, &[mac(1), added("192.0.2.1")]);
    assert_eq!(host.hear(11, &[mac(1)]), message(12, &[mac(1), status(0)]));
    host.hear(7, &[mac(1), added("192.0.2.1")]);
    let [Event::DestinationDown(down), Event::Destination(up)] = &host.events()[..] else {
        panic!()
    };
    assert_eq!((down, up.addresses.len()), (up, 1));
}

#[test]
fn inconsistent_addresses_of_a_destination_are_passed_over() {
    let mut host = Host::in_session(&[added("192.0.2.254")]);
    host.hear(
        7,
        &[mac(1), added("192.0.2.1"), added("fe80::1"), with_address(10, 1, "2001:db8::", &[32])],
    );
    let odd = ["192.0.2.2", "192.0.2.1", "192.0.2.254", "127.0.0.1", "ff02::1"].map(added);
    let answer = host.hear(7, &[mac(2), odd.concat(), dropped("fe80::1")]);
    assert_eq!(answer, message(8, &[mac(2), status(0)]));
    assert_eq!(addresses(&mut host), ["[192.0.2.1, fe80::1]", "[192.0.2.2]"]);
    host.hear(13, &[mac(1), dropped("192.0.2.1"), added("fe80::1")]);
    host.hear(13, &[mac(2), added("192.0.2.1")]);
    assert_eq!(addresses(&mut host), ["[fe80::1]", "[192.0.2.2, 192.0.2.1]"]);
}

#[test]
fn a_session_may_use_eui_64() {
    let (mut host, mac) = (Host::in_session(&[]), item(7, &[2, 0, 0, 0xff, 0xfe, 0, 0, 1]));
    assert_eq!(host.hear(7, std::slice::from_ref(&mac)), message(8, &[mac, status(0)]));
    assert_eq!(host.changes()[0].mac.to_string(), "02:00:00:ff:fe:00:00:01");
}

#[test]
fn destinations_beyond_the_limit_are_denied_until_there_is_room() {
    let mut host = Host::in_session(&[]);
    for number in 0..5000 {
        let code = if number < 4096 { 0 } else { 2 };
        assert_eq!(host.hear(7, &[mac(number)]), message(8, &[mac(number), status(code)]));
    }
    let events = host.events();
    assert_eq!(events[0], Event::DestinationRefused(Mac::Eui48([2, 0, 0, 0, 16, 0])));
    assert_eq!((events.len(), host.router.destinations().count()), (4097, 4096));
    for rate in 0..50 {
        host.hear(3, &[long(14, rate)]);
    }
    assert_eq!(rates(&mut host), [49; 4096], "changes do not pile up");
    host.hear(11, &[mac(0)]);
    assert_eq!(host.hear(7, &[mac(6000)]), message(8, &[mac(6000), status(0)]));
}

#[test]
fn addresses_beyond_the_limits_are_not_kept_and_the_session_goes_on() {
    let many = |item: fn(&str) -> Octets, net| {
        Vec::from_iter((1..3000).map(|host| item(&format!("2001:db8:{net}::{host}")))).concat()
    };
    let mut host = Host::in_session(&[many(added, 1)]);
    assert_eq!(host.hear(3, &[many(dropped, 1)]), message(4, &[status(0)]));
    host.hear(7, &[mac(1), many(added, 2)]);
    host.hear(13, &[mac(1), many(added, 3)]);
    assert_eq!(host.changes()[0].addresses.len(), 16);
}
