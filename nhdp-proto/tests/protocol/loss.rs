//! Link quality from lost packets (§14.4).

use nhdp_proto::{Change, Event, LinkQuality};
use nhdp_rfc5444::{INTERVAL_TIME, PacketBuilder, TimeCode, TlvBuf};

use crate::harness::*;

fn host() -> Host {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| {
        config.parameters = config.parameters.with_link_quality(LinkQuality::Loss)
    });
    host
}

/// Packets with HELLOs that promise another in 1 s.
fn hear(host: &mut Host, seq_nums: impl IntoIterator<Item = u16>) -> f32 {
    let mut hello = hello(&[(1, HEARD)]);
    hello.tlv(TlvBuf::new(INTERVAL_TIME, [TimeCode::at_least(ms(1000)).unwrap().0]));
    for seq_num in seq_nums {
        let packet =
            PacketBuilder::new().seq_num(seq_num).message(&hello.encode(99).unwrap()).encode();
        assert_eq!(host.receive(TOP, ip(2), &packet.unwrap()), []);
    }
    host.link(2).quality().get()
}

#[test]
fn three_packets_in_a_row_make_a_link_and_duplicates_are_none() {
    let mut host = host();
    assert_eq!(hear(&mut host, [65_534, 65_534, 65_533]), 0.75);
    hear(&mut host, [65_535]);
    assert!(host.link(2).is_pending());
    assert_eq!(hear(&mut host, [0]), 0.875);
    assert!(!host.link(2).is_pending());
}

#[test]
fn an_overdue_hello_counts_at_once_and_only_once() {
    let mut patient = host();
    let mut hasty = host();
    hear(&mut hasty, 0..3);
    let before = hear(&mut patient, 0..3);
    patient.wait(1499);
    assert_eq!(patient.link(2).quality().get(), before);
    patient.wait(1);
    assert_eq!(patient.link(2).quality().get(), 0.7);
    patient.wait(1000);
    assert!(patient.link(2).is_lost());
    assert_eq!(hear(&mut patient, [5]), hear(&mut hasty, [5]));
}

#[test]
fn a_lost_hello_counts_once_whenever_another_packet_shows_the_gap() {
    let qualities = [1200, 1700].map(|millis| {
        let mut host = host();
        hear(&mut host, 0..3);
        host.wait(millis);
        host.receive(TOP, ip(2), &PacketBuilder::new().seq_num(4).encode().unwrap());
        host.wait(2000 - millis);
        hear(&mut host, [5])
    });
    assert!(qualities.iter().all(|quality| (quality - 5.5 / 7.0).abs() < 1e-6), "{qualities:?}");
}

#[test]
fn a_restart_is_no_loss_and_an_outage_is_forgiven() {
    let mut host = host();
    assert_eq!(hear(&mut host, (0..99).chain([40_000])), 1.0);
    host.wait(30_000);
    assert_eq!(hear(&mut host, 40_030..40_033), 0.875);
}

/// The packets that count as missed of a neighbor that sends one a second, if those in `lost` do
/// not come.
fn missed(source: LinkQuality, lost: impl Fn(u16) -> bool) -> u16 {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.parameters = config.parameters.with_link_quality(source));
    for seq_num in 0..100 {
        hear_if(&mut host, seq_num, !lost(seq_num));
    }
    host.missed().iter().sum()
}

fn hear_if(host: &mut Host, seq_num: u16, arrives: bool) {
    if arrives {
        hear(host, [seq_num]);
    }
    host.wait(1000);
}

#[test]
fn the_packets_of_an_outage_are_not_missed_ones() {
    for source in [LinkQuality::None, LinkQuality::Loss] {
        let cuts = [4, 7, 30].map(|length| missed(source, |n| (20..20 + length).contains(&n)));
        assert_eq!(cuts, [4, 0, 0], "{source:?}");
    }
}

#[test]
fn on_a_poor_link_a_gap_is_loss_even_if_it_times_the_link_out() {
    for source in [LinkQuality::None, LinkQuality::Loss] {
        let lost = |n| [14, 17].contains(&n) || (20..27).contains(&n);
        assert_eq!(missed(source, lost), 9, "{source:?}");
    }
}

#[test]
fn one_stray_loss_or_an_earlier_outage_does_not_make_a_link_poor() {
    for source in [LinkQuality::None, LinkQuality::Loss] {
        assert_eq!(missed(source, |n| n == 17 || (20..27).contains(&n)), 1, "{source:?}");
        let cut_twice = |n| (20..27).contains(&n) || (35..43).contains(&n);
        assert_eq!(missed(source, cut_twice), 0, "{source:?}");
    }
}

#[test]
fn a_neighbor_that_pauses_is_judged_afresh_like_one_that_was_cut_off() {
    let qualities = [20, 28].map(|next| {
        let mut host = host();
        hear(&mut host, 0..20);
        host.wait(8000);
        hear(&mut host, next..next + 3)
    });
    assert_eq!(qualities, [0.875; 2]);
}

#[test]
fn a_neighbor_that_is_being_heard_never_goes() {
    for cut in 3..20 {
        let mut host = host();
        (0..20 + cut).for_each(|seq_num| hear_if(&mut host, seq_num, seq_num < 20));
        host.events.clear();
        // Every other packet is lost, so the link stays rejected for longer than its tuple lasts.
        (0..30).for_each(|n| hear_if(&mut host, 20 + cut + n, n % 2 == 0));
        let is_gone = |event| matches!(event, &Event::Neighbor(Change::Removed(_)));
        assert!(!host.events.iter().any(is_gone), "after a cut of {cut} s");
    }
}

#[test]
fn a_packet_with_no_hello_counts_for_the_link_that_its_source_belongs_to() {
    // The sources of its HELLOs and of its other packets, the first two within its prefix.
    for (hellos, others) in [(258, 258), (258, 259), (7, 7)] {
        let mut host = host();
        let mut hello = hello(&[(1, HEARD)]);
        hello.address(prefix(258, 24), [tlv(THIS_IF)]);
        host.receive(TOP, ip(hellos), &numbered(1, &hello.encode(99).unwrap()));
        host.receive(TOP, ip(others), &numbered(2, &[]));
        host.receive(TOP, ip(hellos), &numbered(3, &hello.encode(99).unwrap()));
        assert_eq!(host.missed(), [0, 0, 0]);
    }
}

#[test]
fn a_bad_link_stays_rejected_when_its_tuple_is_made_anew() {
    let mut host = host();
    hear(&mut host, 0..3);
    let first = host.link(2).id();
    for seq_num in (5..99).step_by(2) {
        host.wait(2000);
        hear(&mut host, [seq_num]);
        assert!(host.link(2).is_lost() || host.link(2).is_pending());
    }
    assert_ne!(host.link(2).id(), first);
}

#[test]
fn a_packet_changes_the_quality_before_its_hello_is_processed() {
    let play = |packets: &[(u16, &[(u32, Mark)])]| {
        let mut host = host();
        for (seq_num, listed) in packets {
            host.receive(TOP, ip(2), &numbered(*seq_num, &hello(listed).encode(99).unwrap()));
        }
        host
    };
    let listed = &[(1, HEARD), (3, SYMMETRIC)][..];
    assert_eq!(play(&[(0, listed), (1, listed), (2, listed)]).two_hop(), ["1-2-3"]);
    // It is never symmetric, even for a moment, so it is not a lost neighbor.
    let rejected = play(&[(0, &[]), (1, &[]), (2, &[]), (5, listed)]);
    assert!(rejected.link(2).is_lost() && rejected.lost().is_empty());
}

#[test]
fn a_packet_whose_only_message_is_malformed_is_no_sample() {
    let mut host = host();
    let before = hear(&mut host, 0..2);
    host.receive(TOP, ip(2), &numbered(2, &[0, 3, 0, 6, 0xff, 0xff]));
    assert_eq!(host.link(2).quality().get(), before);
}

#[test]
fn a_quality_that_comes_before_its_link_counts_as_one_that_comes_after() {
    let statuses = [0.2, 0.5].map(|quality| {
        let mut host = Host::new(&[&[1]]);
        host.configure(TOP, |config| {
            config.parameters = config.parameters.with_link_quality(LinkQuality::External)
        });
        host.step(|router, now| {
            router.expect_link_quality(
                now,
                TOP,
                ip(2).into(),
                nhdp_proto::Quality::new(quality).unwrap(),
            )
        });
        host.hear(2, &[(1, HEARD)]);
        host.links().concat()
    });
    assert_eq!(statuses, ["1-2 Pending", "1-2 Symmetric"]);
}
