//! The default metric: loss, signal and doubt.

use nhdp_proto::{LinkId, LinkStatus, Quality};

use crate::harness::*;

/// What a clean link costs at 1 Mbit/s.
const CLEAN: u32 = 2104;
const HIGHEST: u32 = Metric::MAXIMUM.get();

/// Our router, and the neighbor 10.0.0.2, which sends a numbered HELLO every 2 s.
pub(crate) struct Pair {
    pub(crate) host: Host,
    seq_num: u16,
}

impl Pair {
    pub(crate) fn with(metric: LinkMetric) -> Self {
        let mut host = Host::new();
        host.update(|_, olsrv2| {
            olsrv2.set_interfaces([(RADIO, metric)]);
            olsrv2.set_adaptive_hellos([RADIO]);
        });
        let mut pair = Self { host, seq_num: 0 };
        pair.play([true; 130]);
        pair
    }

    pub(crate) fn new() -> Self {
        Self::with(LinkMetric::Auto(1_000_000))
    }

    /// Lets an interval pass for each HELLO, which arrives at its start or is lost.
    pub(crate) fn play(&mut self, arrivals: impl IntoIterator<Item = bool>) {
        for arrives in arrivals {
            self.seq_num += 1;
            if arrives {
                let mut hello = hello(2, 100, 2);
                let octets = hello.tlv(TlvBuf::time(0, secs(2.0))).encode(999).unwrap();
                self.host.receive(RADIO, 2, Some(self.seq_num), &octets);
            }
            self.host.wait(2.0);
        }
    }

    fn id(&self) -> LinkId {
        self.host.node.router().link_of_source(RADIO, ip(2)).unwrap().id()
    }

    /// L_in_metric and L_out_metric.
    fn metrics(&self) -> [u32; 2] {
        let link = self.host.olsrv2().link(self.id()).unwrap();
        [link.in_metric().get(), link.out_metric().unwrap().get()]
    }

    fn cost(&self) -> Cost {
        self.host.olsrv2().link(self.id()).unwrap().cost().unwrap()
    }

    /// Plays a clean link with one reading of the signal for each HELLO, and returns its metrics.
    fn signal(&mut self, strengths: impl IntoIterator<Item = f32>) -> Vec<u32> {
        let read = |strength| {
            let id = self.id();
            self.host
                .node
                .update(|router, olsrv2| olsrv2.set_signal(router, id, Quality::new(strength)));
            self.play([true]);
            self.metrics()[0]
        };
        strengths.into_iter().map(read).collect()
    }
}

/// Numbers from 0 to 1 that look random.
pub(crate) fn noise(seed: u64) -> impl Iterator<Item = f32> {
    let step = |x: &u64| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), step).skip(2).map(|x| (x >> 40) as f32 / (1 << 24) as f32)
}

fn changes(metrics: &[u32]) -> usize {
    metrics.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

#[test]
fn a_clean_link_costs_what_dat_says_at_any_bit_rate() {
    for bit_rate in [1000, 1024, 1_000_000, 54_000_000, 10_000_000_000] {
        assert_eq!(Cost::new(bit_rate, 0.0).metric(), Metric::dat(bit_rate, 1.0));
    }
    assert_eq!(Pair::new().metrics(), [CLEAN, 100]);
}

#[test]
fn at_any_bit_rate_two_clean_hops_beat_one_that_loses_a_tenth_and_any_beats_one_in_doubt() {
    for bit_rate in [1000, 1_000_000, 10_000_000_000] {
        let metric = |loss| Cost::new(bit_rate, loss).metric().get();
        assert!(metric(0.1) > 2 * metric(0.0) && metric(1.0) < HIGHEST, "{bit_rate}");
    }
    // A slow link that delivers is better than a fast one that does not.
    assert!(Cost::new(10_000_000_000, 0.4).metric().get() > 2 * CLEAN);
}

#[test]
fn an_overdue_hello_gives_a_flawless_link_the_highest_metric_and_keeps_its_route() {
    let mut pair = Pair::new();
    pair.host.wait(0.4);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
    pair.host.wait(0.2);
    assert_eq!((pair.metrics(), pair.cost().doubt), ([HIGHEST; 2], Some(Doubt::Silent)));
    assert_eq!(pair.host.node.router().link(pair.id()).unwrap().status(), LinkStatus::Symmetric);
    assert_eq!(pair.host.routes(), [format!("10.0.0.2 via 2 1/{HIGHEST}")]);
}

#[test]
fn after_a_single_loss_a_link_costs_no_more_and_one_overdue_hello_is_no_evidence() {
    let mut pair = Pair::new();
    pair.play([false, true]);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
    pair.play([false]);
    assert_eq!(pair.cost().doubt, None);
    pair.play([false]);
    assert_eq!(pair.cost().doubt, Some(Doubt::Silent));
}

#[test]
fn a_neighbor_that_stops_numbering_its_packets_is_not_silent() {
    let mut pair = Pair::new();
    for _ in 0..10 {
        let octets = hello(2, 100, 2).tlv(TlvBuf::time(0, secs(2.0))).encode(999).unwrap();
        pair.host.receive(RADIO, 2, None, &octets);
        pair.host.wait(2.0);
    }
    assert_eq!(pair.metrics(), [CLEAN, 100]);
}

#[test]
fn routing_mprs_are_selected_by_the_metrics_that_the_neighbors_advertise() {
    let routing_mprs = |raised| {
        let mut pair = Pair::new();
        for (from, exponent, to_4) in [(2, raised, 1), (3, 0, 2)] {
            let mut hello = bare_hello(from, 0x77);
            hello.address(
                ip(1),
                [TlvBuf::new(3, [1]), metric(8, 1), TlvBuf::new(7, [0x40 | exponent, 0])],
            );
            pair.host.hear(from, &beyond(hello, &[(4, to_4, 1)]));
        }
        pair.host.wait(7.0);
        let neighbors = pair.host.olsrv2().neighbors(pair.host.node.router());
        Vec::from_iter(neighbors.filter(|it| it.routing_mpr).map(|it| it.originator))
    };
    assert_eq!([routing_mprs(0), routing_mprs(6)], [[ip(2)], [ip(3)]]);
}

#[test]
fn an_outage_is_not_taken_for_loss() {
    let mut pair = Pair::new();
    pair.play([false, false, false, false, false, true]);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
}

#[test]
fn loss_counts_within_a_few_packets_in_both_directions_and_is_forgotten_when_it_ends() {
    let mut pair = Pair::new();
    pair.play([false, true, false, true]);
    let [incoming, outgoing] = pair.metrics();
    assert!(incoming > 5 * CLEAN && outgoing > 5 * 100, "{incoming} {outgoing}");
    pair.play([true; 16]);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
}

#[test]
fn steady_loss_is_measured_and_hardly_moves_the_metric() {
    for loss in [0.05, 0.2, 0.5] {
        let mut pair = Pair::new();
        let mut arrivals = noise(1).map(|number| number >= loss);
        pair.play(arrivals.by_ref().take(300));
        let mut metrics = Vec::new();
        let mut sum = 0.0;
        // An hour.
        for arrives in arrivals.take(1800) {
            pair.play([arrives]);
            metrics.push(pair.metrics()[0]);
            sum += pair.cost().loss;
        }
        assert!(changes(&metrics) <= 20, "{loss}: {} changes", changes(&metrics));
        assert!((sum / 1800.0 - loss).abs() < 0.08, "{loss}: {}", sum / 1800.0);
    }
}

#[test]
fn dat_and_a_fixed_metric_take_no_notice_of_doubt_or_signal() {
    let fixed = LinkMetric::Fixed(Metric::at_least(CLEAN));
    for mut pair in [LinkMetric::Dat(1_000_000), fixed].map(Pair::with) {
        let id = pair.id();
        assert_eq!(pair.signal([0.0; 5]), [CLEAN; 5]);
        pair.host.update(|router, olsrv2| olsrv2.set_doubt(router, id, Some(Doubt::Unanswered)));
        pair.play([false]);
        assert_eq!(pair.metrics(), [CLEAN, 100]);
    }
}

#[test]
fn a_signal_that_falls_costs_more_than_a_steady_one_of_the_same_strength() {
    let falling = Pair::new().signal([0.8, 0.8, 0.68, 0.56, 0.44, 0.32]);
    let steady = Pair::new().signal([0.32; 6]);
    assert_eq!(falling[..4], [CLEAN; 4]);
    assert!(falling[5] > steady[5] && steady[5] > CLEAN, "{falling:?} {steady:?}");
    assert_eq!(Pair::new().signal([0.2, 0.2, 0.8, 0.8, 0.8, 0.8]).last(), Some(&CLEAN));
}

#[test]
fn a_noisy_signal_does_not_make_the_metric_flap() {
    // The noise is 3 dB either way.
    for mean in [0.2, 0.35, 0.42, 0.5, 0.8] {
        let metrics = Pair::new().signal(noise(2).take(600).map(|it| mean + (it - 0.5) * 0.12));
        assert!(changes(&metrics) <= 2, "{mean}: {} changes", changes(&metrics));
    }
}

#[test]
fn the_hosts_doubt_outweighs_hellos_for_a_while_or_until_it_is_taken_back() {
    let mut pair = Pair::new();
    let id = pair.id();
    let set =
        |pair: &mut Pair, doubt| pair.host.update(|router, it| it.set_doubt(router, id, doubt));
    set(&mut pair, Some(Doubt::FramesFail));
    pair.play([true, true]);
    assert_eq!(pair.metrics(), [HIGHEST; 2]);
    pair.play([true]);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
    set(&mut pair, Some(Doubt::Unanswered));
    set(&mut pair, None);
    assert_eq!(pair.metrics(), [CLEAN, 100]);
}
