//! The radio model, and the counting of the flows' packets.

use std::time::Duration;

use nhdp_sim::{Flows, Lost, Playback};

use super::*;

fn flows(text: &str) -> Flows {
    report(text, 1).flows.unwrap()
}

#[test]
fn a_packet_is_lost_only_if_all_its_tries_are() {
    for (tries, expected) in [(1, 0.6), (2, 0.84), (4, 0.9744)] {
        let flows = flows(&format!(
            "topology = 'line:2'\nloss = 0.4\nduration = '80s'\nradio.tries = {tries}
            flow = [{{ from = 'n1', to = 'n2', rate = 100 }}]\n[olsrv2]"
        ));
        assert!((flows.delivered_share.unwrap() - expected).abs() < 0.02, "{tries}: {flows:?}");
        assert_eq!(flows.lost, Lost { lossy_link: flows.due - flows.delivered, ..Lost::default() });
    }
}

#[test]
fn packets_are_due_only_while_a_path_exists_and_each_loss_has_its_cause_and_time() {
    // The routers hold on to the cut link, though there is a way round until 30 s.
    let flows = flows(
        "topology = 'mesh:3'\nduration = '39999ms'
        flow = [{ from = 'n1', to = 'n2', rate = 10, start = '0s' }]
        event = [{ at = '20s', cut = ['n1', 'n2'] }, { at = '30s', cut = ['n1', 'n3'] }]
        [olsrv2]\n[defaults]\nlink_metric = 1\nh_hold_time = '1h'",
    );
    assert_eq!((flows.sent, flows.due, flows.lost.dead_link), (400, 300, 100));
    assert!((1..20).contains(&flows.lost.no_route), "{flows:?}");
    assert_eq!((flows.longest_outage_ms, flows.period_ms), (10_000, 1000));
    assert_eq!(flows.delivered_by_period[19..21], [Some(1.0), Some(0.0)]);
}

#[test]
fn loss_rises_across_the_grey_zone_and_the_signal_falls_with_distance() {
    let trace = String::from_iter(
        [0, 60, 85, 100, 131]
            .iter()
            .enumerate()
            .map(|(node, x)| format!("$node_({node}) set X_ {x}\n$node_({node}) set Y_ 0\n")),
    );
    let text = "radio.noise = 0\nmovement = { trace = 't', range = 100, grey_zone = 30 }";
    let scenario = load(&[("s", text), ("t", &trace)]).unwrap();
    let simulation = Simulation::new(&scenario, 1).unwrap();
    let losses = Vec::from_iter(simulation.paths()[0].iter().map(|path| path.loss.get()));
    assert_eq!((losses, simulation.places()[2]), (vec![0.0, 0.25, 0.5], [85.0, 0.0]));

    let mut playback = Playback::new(&scenario, 1).unwrap();
    playback.step().unwrap();
    let signals = Vec::from_iter(playback.readings()[0].iter().map(|(_, it)| it.signal.dbm));
    assert_eq!(signals, [-78, -83, -85]);
}

#[test]
fn a_playback_has_the_links_of_the_simulation_with_its_seed() {
    let scenario = load(&[("s", include_str!("../../../../tests/version-1/flows.toml"))]).unwrap();
    let simulation = finished(&scenario, 5);
    assert_eq!(simulation.report().flows.unwrap().sent, 25 + 2 * 81);
    let mut links = std::collections::BTreeMap::new();
    let mut playback = Playback::new(&scenario, 5).unwrap();
    while playback.next_step() <= Duration::from_secs(30) {
        links.extend(playback.step().unwrap().links.iter().map(|it| ((it.from, it.to), it.new)));
    }
    for (from, paths) in simulation.paths().iter().enumerate() {
        assert!(!paths.is_empty());
        assert!(paths.iter().all(|path| links[&(from, path.to)] == Some(path.loss)));
    }
}

#[test]
fn a_wrong_flow_or_radio_is_refused_with_its_key_and_the_cause() {
    for (text, error) in [
        ("[[flow]]", "s:2: flow: give either `from` and `to`, or a `count` of random flows"),
        ("[[flow]]\nfrom = 'n1'\nto = 'n1'", "s:4: flow.to: a flow needs two different ends"),
        ("[[flow]]\nfrom = 'n1'\nto = 'x'", "s:4: flow.to: there is no node \"x\""),
        ("[[flow]]\ncount = 1001", "s:3: flow.count: a scenario may have from 1 to 1000 flows"),
        ("[[flow]]\ncount = 1\nrate = nan", "s:4: flow.rate: NaN is not from 0.01 to 100"),
        ("[[flow]]\ncount = 1\nuntil = '5s'", "s:4: flow.until: this is not after the flow's"),
        ("[radio]\ntries = 0", "s:3: radio.tries: a frame is tried at least once"),
        ("[radio]\nnoise = -1", "s:3: radio.noise: -1 is not from 0 to 100 dB"),
    ] {
        let found = load(&[("s", &format!("topology = 'line:2'\n{text}"))]).err().unwrap();
        assert!(found.starts_with(error), "{found}");
    }
}
