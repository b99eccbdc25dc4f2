//! A router with so many networks that its TCs are split, or that other routers cannot hold them all.

use super::*;

/// The settings of a router with networks that are too scattered to be written briefly.
fn gateway(name: &str, networks: u32) -> String {
    let network = |number: u32| {
        let address = std::net::Ipv4Addr::from_bits(0xac10_0000 + number * 7919 % 65_536 * 16);
        format!("{{ network = '{address}/28' }},")
    };
    format!(
        "[node.{name}.olsrv2]\nattached = [{}]\n",
        String::from_iter((0..networks).map(network))
    )
}

fn routes(text: &str, seed: u64) -> nhdp_sim::Routes {
    let scenario = load(&[("s", text)]).unwrap();
    let mut simulation = Simulation::new(&scenario, seed).unwrap();
    simulation.run(scenario.duration, &mut |_, _| {}).unwrap();
    simulation.report().routes.unwrap()
}

#[test]
fn a_cut_beside_a_router_with_split_tcs_is_repaired_as_soon_as_any_other() {
    let ring = "topology = 'line:12'\nduration = '60s'\nlink = [{ between = ['n1', 'n12'] }]
        event = [{ at = '30s', cut = ['n5', 'n6'] }]\n[olsrv2]\n";
    for seed in 1..=5 {
        let repair = routes(&format!("{ring}{}", gateway("n5", 500)), seed).repair;
        // The link times out within 6 s, and the TC that says so has to go round.
        assert!(repair.max_ms.unwrap() < 10_000, "seed {seed}: {repair:?}");
    }
}

#[test]
fn a_link_that_comes_later_goes_before_networks_that_fill_the_limit() {
    let line = "topology = 'line:7'\nduration = '35s'\n[olsrv2]
        [[event]]\nat = '0s'\ncut = ['n4', 'n5']\n[[event]]\nat = '20s'\nheal = ['n4', 'n5']\n";
    let routes = routes(&format!("{line}{}", gateway("n4", 8500)), 1);
    assert!(routes.converged_ms.is_some_and(|time| time < 30_000), "{routes:?}");
}
