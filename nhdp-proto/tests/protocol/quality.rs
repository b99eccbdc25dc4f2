//! Link quality (§14) and N2_lost (RFC 7466).

use nhdp_proto::{Event, LinkQuality, Quality, TwoHopStatus};

use crate::harness::*;

fn quality(value: f32) -> Quality {
    Quality::new(value).unwrap()
}

/// A router that accepts links at 0.7 and rejects them below 0.3, and has just heard router 2.
fn host(initial_quality: f32, initial_pending: bool) -> Host {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| {
        let p = &mut config.parameters;
        p.link_quality = LinkQuality::External;
        p.hyst_accept = quality(0.7);
        p.hyst_reject = quality(0.3);
        p.initial_quality = quality(initial_quality);
        p.initial_pending = initial_pending;
    });
    hear(&mut host);
    host
}

fn hear(host: &mut Host) {
    host.hear(2, &[(1, HEARD), (3, SYMMETRIC)]);
}

fn set(host: &mut Host, value: f32) -> bool {
    let link = host.link(2).id();
    host.step(|router, now| router.set_link_quality(now, link, quality(value)))
}

#[test]
fn between_the_thresholds_a_link_stays_as_it_is() {
    let mut host = host(0.5, true);
    for (value, status) in [
        (0.0, "Pending"),
        (0.69, "Pending"),
        (0.7, "Symmetric"),
        (0.3, "Symmetric"),
        (0.29, "Lost"),
        (0.69, "Lost"),
        (0.7, "Symmetric"),
    ] {
        assert!(set(&mut host, value));
        assert_eq!(host.links(), [format!("1-2 {status}")], "at {value}");
    }
}

#[test]
fn a_pending_link_is_not_advertised_and_has_no_two_hop_tuples() {
    let mut host = host(0.5, true);
    assert_eq!(host.link(2).two_hop_including_lost(), []);
    assert_eq!(host.next_hello(TOP), [(1, THIS_IF)]);
    assert_eq!(host.neighbors(), ["2"]);
}

#[test]
fn a_dip_in_quality_hides_two_hop_tuples_and_they_return_without_a_hello() {
    let mut host = host(1.0, false);
    set(&mut host, 0.1);
    assert_eq!(host.tables(), [vec!["1-2 Lost"], vec!["2"], vec![], vec!["2"]]);
    assert_eq!(host.next_hello(TOP), [(1, THIS_IF), (2, LOST)]);
    set(&mut host, 0.9);
    assert_eq!(host.tables(), [vec!["1-2 Symmetric"], vec!["2 symmetric"], vec!["1-2-3"], vec![]]);
    let changes = host.events.iter().filter_map(|event| match event {
        Event::TwoHop(change) => Some(change.new),
        _ => None,
    });
    assert!(changes.eq([TwoHopStatus::Usable, TwoHopStatus::Lost, TwoHopStatus::Usable]));
}

#[test]
fn lost_link_keeps_and_learns_two_hop_tuples_until_sym_time() {
    let mut host = host(1.0, false);
    host.wait(3000);
    set(&mut host, 0.1);
    host.hear(2, &[(3, SYMMETRIC), (4, SYMMETRIC)]);
    host.wait(2999);
    assert_eq!(host.link(2).two_hop_including_lost().len(), 2);
    host.wait(1);
    assert_eq!(host.link(2).two_hop_including_lost(), []);
}

#[test]
fn a_rejected_link_does_not_come_back_at_the_initial_quality() {
    let mut host = host(1.0, false);
    set(&mut host, 0.1);
    set(&mut host, 0.5);
    for _ in 0..50 {
        host.wait(2000);
        hear(&mut host);
        assert_eq!(host.neighbors(), ["2"]);
    }
    assert_eq!((host.links(), host.link(2).quality()), (vec!["1-2 Pending".into()], quality(0.5)));

    host.wait(6000 + 60_000);
    hear(&mut host);
    assert_eq!(
        (host.links(), host.link(2).quality()),
        (vec!["1-2 Symmetric".into()], Quality::ONE)
    );
}

#[test]
fn new_thresholds_apply_to_existing_links() {
    let mut host = host(1.0, false);
    set(&mut host, 0.5);
    host.configure(TOP, |config| config.parameters.hyst_reject = quality(0.6));
    assert_eq!(host.links(), ["1-2 Lost"]);
    host.configure(TOP, |config| config.parameters.link_quality = LinkQuality::None);
    assert!(!set(&mut host, 0.0));
    assert_eq!(host.links(), ["1-2 Symmetric"]);
}

#[test]
fn a_quality_that_comes_before_the_link_replaces_its_history() {
    let mut host = host(1.0, false);
    set(&mut host, 0.1);
    host.wait(20_000);
    assert_eq!(host.links(), NONE);
    host.step(|router, now| router.expect_link_quality(now, TOP, ip(2).into(), quality(0.9)));
    hear(&mut host);
    assert_eq!((host.link(2).quality(), host.link(2).is_pending()), (quality(0.9), false));
}
