//! To send a HELLO again without making it anew changes nothing but the cost.

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

/// The same generator does the same to any host.
fn random_change(mut rng: Rng, host: &mut Host) {
    let [neighbor, far] = [2..5, 5..8].map(|range| rng.random_range(range));
    let [near, incoming, outgoing] = [(); 3].map(|()| rng.random_range(1..4));
    match rng.random_range(0..12) {
        0 => host.set(|p| p.will_routing = near as u8),
        1 => {
            let kinds = [LinkMetric::Fixed(Metric::at_least(near.into())), LinkMetric::Dat(9000)];
            let interfaces = kinds.get(rng.random_range(0..3)).map(|kind| (RADIO, *kind));
            host.update(|_, olsrv2| olsrv2.set_interfaces(interfaces));
        }
        2..8 => {
            host.hear(neighbor, &beyond(hello(neighbor, near, 0), &[(far, incoming, outgoing)]))
        }
        _ => {}
    }
}

#[test]
fn a_router_that_repeats_its_hellos_sends_what_one_does_that_makes_each_anew() {
    for seed in 0..20 {
        let rng = &mut Rng::seed_from_u64(seed);
        let (mut quick, mut plain) = (Host::new(), Host::new());
        for step in 0..60 {
            let change = Rng::from_rng(rng);
            random_change(change.clone(), &mut quick);
            random_change(change, &mut plain);
            // Each wait is too short for two periodic HELLOs.
            for _ in 0..rng.random_range(0..12) {
                plain.node.update(|router, _| router.forget_last_hellos());
                quick.wait(1.0);
                plain.wait(1.0);
            }
            let hellos = |host: &Host| {
                let sent = host.sent(0, 1).into_iter();
                Vec::from_iter(sent.map(|(time, _, hello)| (time, hello.octets().to_vec())))
            };
            assert_eq!(hellos(&quick), hellos(&plain), "seed {seed}, step {step}");
            quick.forget_sent();
            plain.forget_sent();
        }
    }
}
