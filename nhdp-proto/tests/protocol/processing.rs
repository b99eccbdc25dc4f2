//! What valid HELLOs and the passing of time do to the tables (§12.3 to §13).

use nhdp_proto::{Change, Event, Instant, Router};
use nhdp_rfc5444::PacketBuilder;

use crate::harness::*;

#[test]
fn a_one_way_link_stays_heard() {
    let mut net = Net::new(&[&[&[1]], &[&[2]]], &[]);
    net.paths.push((2, 1));
    net.run(30_000);
    assert_eq!(net.hosts[0].tables(), [vec!["1-2 Heard"], vec!["2"], vec![], vec![]]);
    assert_eq!(net.hosts[1].links(), NONE);
}

#[test]
fn a_silent_neighbor_is_lost_and_its_link_outlives_it() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(1, HEARD), (3, SYMMETRIC)]);
    host.wait(5999);
    assert_eq!(host.tables(), [vec!["1-2 Symmetric"], vec!["2 symmetric"], vec!["1-2-3"], vec![]]);
    host.wait(1);
    assert_eq!(host.tables(), [vec!["1-2 Lost"], vec![], vec![], vec!["2"]]);
    assert_eq!(host.link(2).neighbor(), None);
    host.wait(5999);
    assert_eq!(host.tables(), [vec!["1-2 Lost"], vec![], vec![], vec!["2"]]);
    host.wait(1);
    assert_eq!(host.tables(), [NONE; 4]);
}

#[test]
fn a_late_timeout_leaves_the_same_times_as_a_punctual_one() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(1, HEARD)]);
    host.now = Instant::ZERO + ms(11_000);
    host.step(Router::handle_timeout);
    assert_eq!(
        host.router.lost_neighbor(nhdp_proto::Prefix::from(ip(2)).on(TOP)),
        Some(Instant::ZERO + ms(12_000))
    );
}

#[test]
fn being_reported_lost_ends_symmetry_at_once() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(1, SYMMETRIC), (3, SYMMETRIC)]);
    host.hear(2, &[(1, LOST), (3, SYMMETRIC)]);
    assert_eq!(host.tables(), [vec!["1-2 Heard"], vec!["2"], vec![], vec!["2"]]);
    assert_eq!(host.link(2).sym_time(), None);
    host.hear(2, &[(1, HEARD)]);
    assert_eq!(host.tables(), [vec!["1-2 Symmetric"], vec!["2 symmetric"], vec![], vec![]]);
}

#[test]
fn only_link_status_for_the_receiving_interface_makes_a_link_symmetric() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.hear(2, &[(6, SYMMETRIC), (1, OTHER_SYMMETRIC)]);
    assert_eq!(host.links(), ["1-2 Heard"]);
}

#[test]
fn a_two_hop_address_stays_until_it_is_denied_or_expires() {
    let mut host = Host::new(&[&[1]]);
    let all = [3, 4, 5, 6, 7].map(|host| (host, SYMMETRIC));
    host.hear(2, &[&all[..], &[(1, HEARD)]].concat());
    host.wait(4000);
    let partial =
        [(1, HEARD), (3, LOST), (4, HEARD), (5, OTHER_LOST), (7, HEARD), (7, OTHER_SYMMETRIC)];
    host.hear(2, &partial);
    assert_eq!(host.two_hop(), ["1-2-6", "1-2-7"]);
    host.wait(2000);
    assert_eq!(host.two_hop(), ["1-2-7"]);
}

#[test]
fn prefixes_are_kept_as_sent_and_never_overlap_our_own() {
    let mut host = Host::new(&[&[1]]);
    let mut message = hello(&[(70, SYMMETRIC)]);
    message.address(prefix(35, 28), [tlv(THIS_IF)]).address(prefix(70, 28), [tlv(SYMMETRIC)]);
    host.hear_on(TOP, 35, message.address(prefix(0, 30), [tlv(SYMMETRIC)]));
    assert_eq!(host.two_hop(), ["1-35/28-70", "1-35/28-70/28"]);

    // Neighbors match by overlap, and links by equality.
    host.hear(36, &[]);
    assert_eq!(host.tables(), [vec!["1-36 Heard"], vec!["36"], vec![], vec!["35/28", "36"]]);
}

#[test]
fn an_address_that_a_symmetric_neighbor_gives_up_is_lost() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(2, THIS_IF), (4, THIS_IF), (1, HEARD), (3, SYMMETRIC)]);
    host.hear(2, &[(2, THIS_IF)]);
    assert_eq!(
        host.tables(),
        [vec!["1-2 Symmetric"], vec!["2 symmetric"], vec!["1-2-3"], vec!["4"]]
    );
    host.hear(2, &[(2, THIS_IF), (4, OTHER_IF)]);
    assert_eq!(host.lost(), NONE);
}

#[test]
fn merged_neighbors_stay_symmetric_through_a_link_that_is() {
    let mut host = Host::new(&[&[1], &[6]]);
    host.hear(2, &[]);
    host.hear_on(BOTTOM, 5, &hello(&[(6, HEARD), (2, SYMMETRIC), (3, SYMMETRIC)]));
    host.events.clear();
    host.hear(2, &[(2, THIS_IF), (5, OTHER_IF)]);
    assert_eq!(
        host.tables(),
        [vec!["1-2 Heard", "6-5 Symmetric"], vec!["2,5 symmetric"], vec!["6-5-3"], vec![]]
    );
    assert_eq!(
        host.events.iter().filter(|e| matches!(e, Event::NeighborsMerged { .. })).count(),
        1
    );
}

#[test]
fn two_links_that_turn_out_to_be_one_are_replaced_without_a_flap() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[(2, THIS_IF), (4, OTHER_IF), (1, HEARD), (3, SYMMETRIC)]);
    host.hear(4, &[(4, THIS_IF), (2, OTHER_IF), (1, HEARD)]);
    host.events.clear();
    host.hear(2, &[(2, THIS_IF), (4, THIS_IF), (1, HEARD)]);
    assert_eq!(host.tables(), [vec!["1-2,4 Symmetric"], vec!["2,4 symmetric"], vec![], vec![]]);
    assert!(
        !host
            .events
            .iter()
            .any(|event| matches!(event, Event::Neighbor(_) | Event::LostNeighbor(_)))
    );
}

#[test]
fn one_hello_gives_one_event_for_each_tuple_and_a_refresh_gives_none() {
    let mut host = Host::new(&[&[1]]);
    host.events.clear();
    host.hear(2, &[(1, HEARD), (3, SYMMETRIC)]);
    assert!(matches!(
        host.events[..],
        [
            Event::HelloReceived { .. },
            Event::Link(Change::Added(_)),
            Event::TwoHop(_),
            Event::Neighbor(Change::Added(_)),
            Event::PacketReceived { .. }
        ]
    ));
    host.wait(1000);
    host.events.clear();
    host.hear(2, &[(1, HEARD), (3, SYMMETRIC)]);
    assert!(matches!(host.events[..], [Event::HelloReceived { .. }, Event::PacketReceived { .. }]));
}

#[test]
fn missed_packets_are_counted_from_multicast_sequence_numbers() {
    let mut host = Host::new(&[&[1]]);
    host.hear(2, &[]);
    for (seq_num, destination, expected) in [
        (65_533, GROUP, Some(0)),
        (65_534, GROUP, Some(0)),
        (1, GROUP, Some(2)),
        (1, GROUP, None),
        (0, GROUP, Some(0)),
        (2, GROUP, Some(0)),
        (100, ip(1), None),
        (4, GROUP, Some(1)),
        (260, GROUP, Some(255)),
        (517, GROUP, Some(0)),
        (9, GROUP, Some(0)),
        (11, GROUP, Some(1)),
    ] {
        let packet = PacketBuilder::new().seq_num(seq_num).encode().unwrap();
        host.events.clear();
        host.step(|router, now| router.handle_packet(now, TOP, ip(2), destination, &packet));
        let missed = match host.events[..] {
            [Event::PacketReceived { missed, .. }] => Some(missed),
            [] => None,
            _ => panic!("{seq_num}: {:?}", host.events),
        };
        assert_eq!(missed, expected, "{seq_num}");
    }
}

#[test]
fn the_id_of_a_link_that_has_gone_never_names_a_later_one() {
    let mut host = Host::new(&[&[1]]);
    let mut gone = Vec::new();
    for neighbor in 3..9 {
        // With and without a link that stays meanwhile.
        let stays = neighbor < 6;
        host.hear(neighbor, &[(1, HEARD)]);
        let id = host.link(neighbor).id();
        assert!(gone.iter().all(|old| *old < id && host.router.link(*old).is_none()));
        for _ in 0..3 {
            if stays {
                host.hear(2, &[(1, HEARD)]);
            }
            host.wait(4000);
        }
        assert_eq!(host.router.links().count(), usize::from(stays));
        gone.push(id);
    }
}
