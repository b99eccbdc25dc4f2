//! What LL-DLEP and OONF send against the RFC, and the like. None of it ends a session.

use dlep_proto::Event;

use crate::harness::*;

#[test]
fn an_item_that_is_unknown_misplaced_or_harmlessly_wrong_is_passed_over_and_counted() {
    for odd in [
        item(65411, &[0; 16]),
        item(0, &[]),
        status(0),
        long(12, 0),
        item(13, &[1]),
        item(17, &[200]),
        item(18, &[255]),
        item(20, &[]),
        with_address(10, 1, "192.0.2.0", &[33]),
        added("192.0.2.1"),
    ] {
        let mut host = Host::in_session(&[]);
        let answer = host.hear(7, &[mac(1), added("192.0.2.1"), odd.clone(), long(14, 77)]);
        assert_eq!(answer, message(8, &[mac(1), status(0)]), "{odd:?}");
        let metrics = host.changes()[0].metrics;
        assert_eq!((metrics.current_rate_receive, metrics.quality_receive), (Some(77), None));
        assert_eq!([(); 2].map(|()| host.router.poll_passed_over()), [1, 0], "{odd:?}");
    }
}

#[test]
fn every_kind_of_message_may_have_an_unknown_item() {
    let unknown = || item(65411, &[0; 16]);
    let mut host = Host::in_session(&[unknown()]);
    host.hear(3, &[unknown()]);
    host.hear(16, &[unknown()]);
    for kind in [7, 13, 11] {
        host.hear(kind, &[mac(1), unknown()]);
    }
    assert!(matches!(host.events()[..], [Event::DestinationDown(_)]));
    assert_eq!(host.router.poll_passed_over(), 6);
}

#[test]
fn a_quality_of_0_counts_only_where_it_is_a_destinations_own() {
    let mut host = Host::in_session(&[item(18, &[0])]);
    host.hear(7, &[mac(1)]);
    host.hear(7, &[mac(2), item(18, &[0])]);
    let qualities = Vec::from_iter(host.changes().iter().map(|one| one.metrics.quality_receive));
    assert_eq!(qualities, [None, Some(0)]);
}

#[test]
fn a_metric_that_the_session_did_not_declare_is_taken() {
    let mut host = Host::in_session(&[]);
    host.hear(7, &[mac(1), item(18, &[60])]);
    assert_eq!(host.changes()[0].metrics.quality_receive, Some(60));
}

#[test]
fn a_modem_may_add_its_address_again_and_drop_one_that_it_never_had() {
    let mut host = Host::in_session(&[added("192.0.2.254")]);
    let answer = host.hear(3, &[added("192.0.2.254"), dropped("2001:db8::1")]);
    assert_eq!(answer, message(4, &[status(0)]));
}

#[test]
fn a_modem_may_go_on_speaking_of_a_destination_that_is_down_or_was_refused() {
    for (max_destinations, kinds) in [(1, &[7, 11][..]), (0, &[7])] {
        let mut config = config(Some(modem()));
        config.max_destinations = max_destinations;
        let mut host = Host::new(config);
        host.connect();
        host.accept(&[]);
        for kind in kinds {
            host.hear(*kind, &[mac(1)]);
        }
        host.events();
        assert_eq!(host.hear(13, &[mac(1), long(14, 1)]), []);
        assert_eq!(host.hear(11, &[mac(1)]), message(12, &[mac(1), status(0)]));
        assert_eq!(host.events(), []);
    }
}

#[test]
fn a_modem_with_a_heartbeat_interval_of_0_may_be_silent() {
    let mut host = Host::connected();
    let mut items = acceptance();
    items[2] = item(5, &[0; 4]);
    host.hear(2, &items);
    while host.advance() < 3600 {
        assert_eq!(host.sent(), message(16, &[]));
    }
    assert!(matches!(host.events()[..], [Event::SessionUp { .. }]));
}
