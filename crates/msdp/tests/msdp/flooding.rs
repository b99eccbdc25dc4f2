//! §4, §5.1 to §5.3, §7 and §10.

use std::collections::BTreeMap;

use msdp::Output;

use crate::harness::*;

const PATIENT: &str = "hold_time = '0s'";

#[test]
fn an_sa_is_taken_only_from_the_first_peer_that_a_rule_names_and_is_up() {
    let peers =
        [(1, "rpf_for = ['0.0.0.0/0']"), (2, ""), (3, "rpf_for = ['192.0.2.96/28']"), (100, "")];
    for (rp, down, expected) in [
        (100, &[][..], &[100][..]),
        (100, &[100], &[2]),
        (100, &[100, 2], &[3]),
        (100, &[100, 2, 3], &[1]),
        (77, &[], &[1]),
        (77, &[1], &[]),
        (5, &[], &[]),
    ] {
        let mut host = Host::established(&config(&peers));
        down.iter().for_each(|peer| host.node.speaker.handle_closed(host.now, ip(*peer), "gone"));
        let mut accepted =
            Vec::from_iter(peers.iter().map(|(peer, _)| *peer).filter(|peer| !down.contains(peer)));
        accepted.retain(|peer| {
            host.receive(*peer, &sa(rp, 0..1));
            assert_eq!(host.peer(*peer).counters.rpf_failures + host.peer(*peer).cached as u64, 1);
            host.peer(*peer).cached == 1
        });
        assert_eq!(accepted, expected, "RP {rp}, without {down:?}");
    }
}

#[test]
fn a_mesh_group_is_not_checked_and_gets_nothing_back() {
    let (a, b) = ("mesh_groups = ['a']", "mesh_groups = ['b']");
    let mut host = Host::established(&config(&[(1, a), (2, a), (3, b), (4, "")]));
    host.receive(1, &sa(77, 0..1));
    host.receive(4, &sa(4, 1..2));
    assert_eq!(
        host.sent(),
        BTreeMap::from([(1, vec![1]), (2, vec![1]), (3, vec![1, 0]), (4, vec![0])])
    );
}

#[test]
fn an_sa_goes_on_as_it_comes_at_most_twice_a_period_and_ages_out_after_its_last_refresh() {
    let mut host = Host::established(&config(&[(1, PATIENT), (2, PATIENT)]));
    let mut times = Vec::new();
    for time in 0..400 {
        host.run_to(time);
        if (10..=80).contains(&time) {
            host.receive(1, &sa(1, 0..1));
        }
        times.extend(host.sent().into_keys().map(|peer| (time, peer)));
        assert_eq!(host.peer(1).cached == 1, (10..230).contains(&time), "{time}");
    }
    assert_eq!(times, [(10, 2), (40, 2), (70, 2)]);
}

#[test]
fn many_local_sources_are_spread_over_the_period_and_each_comes_once() {
    let sources = (0..5000).map(|number| {
        format!("[[source]]\nsource = '198.51.100.1'\ngroup = '{}'\n", source(number).group)
    });
    let mut host = Host::established(&(config(&[(1, PATIENT)]) + &String::from_iter(sources)));
    let mut all = Vec::new();
    for time in 1..180 {
        host.run_to(time);
        let now = host.sent().remove(&1).unwrap_or_default();
        assert!(now.len() <= 255 && (time >= 60 || now.is_empty()), "{} at {time}", now.len());
        all.extend(now);
    }
    assert!(all.into_iter().eq((0..5000).chain(0..5000)));
    host.reload(&format!(
        "rp_address = '0.0.0.0'\n{}[[source]]\nsource = '198.51.100.1'\ngroup = '225.0.0.1'",
        config(&[(1, PATIENT)])
    ));
    assert!(host.node.cache_rows(host.now, None).is_empty());
}

#[test]
fn filters_and_the_limit_hold_for_new_sas_and_for_cached_ones() {
    let import = "import = [{ action = 'permit', group = '225.0.0.1' }, { action = 'deny', group = '225.0.0.0/30' }]\nsa_limit = 4";
    let mut host = Host::established(&config(&[
        (1, import),
        (2, "export = [{ action = 'deny', source = '198.51.100.0/24', group = '225.0.0.5' }]"),
    ]));
    host.receive(1, &sa(1, 0..10));
    host.receive(1, &sa(1, 4..8));
    let counters = host.peer(1).counters;
    assert_eq!(
        (host.sent().remove(&2), counters.filtered, counters.over_limit),
        (Some(vec![1, 4, 6]), 3, 4)
    );
    assert!(
        matches!(&host.outputs()[..], [Output::Warning(once)] if once.message.contains("sa_limit"))
    );
    host.reload(&config(&[
        (1, "import = [{ action = 'deny', group = '225.0.0.1' }]\nsa_limit = 2"),
        (2, ""),
    ]));
    assert_eq!(host.sent().remove(&2), Some(vec![4, 5]));
}

#[test]
fn a_flood_and_a_peer_that_never_reads_cost_bounded_memory_and_lose_nothing() {
    let mut host = Host::established(&config(&[(1, PATIENT), (2, PATIENT), (3, PATIENT)]));
    let mut to_reader = 0;
    let heap = allocation_counter::measure(|| {
        for round in (0..400).rev() {
            host.receive(1, &sa(1, round * 1000..(round + 1) * 1000));
            to_reader += host.octets_for(3).len();
        }
        host.run_to(149);
    });
    assert!(heap.bytes_max < 24 << 20, "{heap:?}");
    assert_eq!((host.peer(1).cached, to_reader), (100_000, 100 * sa(1, 0..1000).len()));
    assert!(host.sent().remove(&2).unwrap().into_iter().eq(300_000..400_000));
}

#[test]
fn an_sa_that_comes_round_a_ring_of_rpf_peers_still_ages_out() {
    let mut host = Host::established(&config(&[
        (1, "hold_time = '0s'\nrpf_for = ['0.0.0.0/0']"),
        (2, PATIENT),
    ]));
    host.receive(1, &sa(77, 0..1));
    for time in 1..=151 {
        host.run_to(time);
        let passed_on = host.octets_for(2);
        host.receive(1, &passed_on);
    }
    assert_eq!((host.peer(1).counters.in_sas, host.peer(1).cached), (2, 0));
}
