//! Seeded scenarios with loss, movement and restarts. `NHDP_SCENARIOS` says how many.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

/// All is still after 30 s, and without loss.
fn scenario(seed: u64) -> (String, usize) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let routers = rng.random_range(2..=16);
    let mut text = format!(
        "duration = '120s'\ndelay = '{}ms'\n[defaults]\nhello_interval = '{}ms'\nlink_quality = '{}'\ntriggered_hellos = {}\n\
         [movement]\nrouters = {routers}\narea = [500, 500]\nrange = {}\nspeed = [1, 40]\npause = '2s'\nuntil = '30s'\n",
        rng.random_range(0..50),
        rng.random_range(500..=2000),
        ["none", "loss"][rng.random_range(0..2)],
        rng.random_bool(0.7),
        rng.random_range(100..300),
    );
    let mut event = |at: u32, what: String| text += &format!("[[event]]\nat = '{at}ms'\n{what}\n");
    for _ in 0..20 {
        let at = rng.random_range(0..30_000);
        let a = rng.random_range(1..=routers);
        let ends = format!("['n{a}', 'n{}']", (a + rng.random_range(0..routers - 1)) % routers + 1);
        match rng.random_range(0..8) {
            0 => event(at, format!("one_way = {ends}")),
            1 => event(at, format!("restart = 'n{a}'")),
            2 => event(at, format!("{} = 'n{a}'", ["stop", "start"][rng.random_range(0..2)])),
            3 => event(at, format!("partition = {}", [&ends[..], "[]"][rng.random_range(0..2)])),
            _ => {
                event(at / 2, format!("link = {ends}\nloss = {}", rng.random_range(0.0..0.8)));
                event(30_000, format!("{} = {ends}", ["heal", "cut"][rng.random_range(0..2)]));
            }
        }
    }
    (text, routers)
}

fn count() -> u64 {
    std::env::var("NHDP_SCENARIOS").map_or(30, |count| count.parse().unwrap())
}

#[test]
fn appendix_b_holds_throughout_and_the_tables_end_true() {
    let mut breaks = 0;
    for seed in 0..count() {
        let report = report(&scenario(seed).0, seed);
        assert_eq!(report.wrong_at_end, 0, "seed {seed}");
        breaks += report.breaks.noticed;
    }
    println!("{} scenarios, {breaks} breaks noticed", count());
    assert!(breaks > count());
}

/// A random scenario with routing: second interfaces, and metrics and willingness that differ by
/// router, link and direction.
fn routed_scenario(seed: u64) -> String {
    let (text, routers) = scenario(seed);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    // The default metric remembers a loss for 128 packets.
    let mut text = format!(
        "dual_stack = {}\n{}[olsrv2]\n",
        seed.is_multiple_of(4),
        text.replace("'120s'", "'310s'")
    );
    if rng.random_bool(0.2) {
        text += "[[security.key]]\nid = '01'\nsecret = 'a secret for all routers'\n";
    }
    for a in 1..=routers {
        let metric = match rng.random_range(0..3) {
            0 => format!("link_metric = {}", rng.random_range(1..5000)),
            1 if rng.random_bool(0.5) => "link_metric = 'dat'".into(),
            _ => format!("bit_rate = {}", rng.random_range(300_000..9_000_000)),
        };
        let will_routing = [0, 3, 7, 7, 7, 7, 15][rng.random_range(0..7)];
        text += &format!(
            "[node.n{a}]\ndefaults.{metric}\nolsrv2 = {{ will_flooding = {}, will_routing = {will_routing} }}\n",
            rng.random_range(1..=15)
        );
        for b in a + 1..=routers {
            if rng.random_bool(0.1) {
                let [there, back] = [(); 2].map(|()| rng.random_range(100..20_000));
                let interface = ["eth0", "wlan1"][rng.random_range(0..2)];
                text += &format!(
                    "[[link]]\nbetween = ['n{a}', 'n{b}']\ninterface = '{interface}'\nbit_rate = '{there}k'\nreverse_bit_rate = '{back}k'\n"
                );
            }
        }
    }
    text
}

#[test]
fn appendix_a_holds_throughout_and_every_route_ends_as_a_best_path() {
    let mut repaired = 0;
    let mut detours = 0;
    for seed in 0..count() {
        let routes = report(&routed_scenario(seed), seed).routes.unwrap();
        assert_eq!(
            (routes.delivered_at_end.unwrap_or(1.0), routes.stretch_at_end.unwrap_or(1.0)),
            (1.0, 1.0),
            "seed {seed}"
        );
        repaired += u64::from(routes.repair.max_ms.is_some());
        detours += u64::from(routes.stretch > Some(1.0));
    }
    println!("{} scenarios, {repaired} with repairs, {detours} with detours on the way", count());
    assert!(repaired > count() / 2 && detours > count() / 2);
}
