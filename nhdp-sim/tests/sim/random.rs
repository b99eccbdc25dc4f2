//! Seeded scenarios with loss, movement and restarts. `NHDP_SCENARIOS` says how many.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

/// All is still after 30 s, and without loss.
fn scenario(seed: u64) -> String {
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
        let (at, a) = (rng.random_range(0..30_000), rng.random_range(1..=routers));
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
    text
}

#[test]
fn appendix_b_holds_throughout_the_tables_end_true_and_mprs_cover_them() {
    let count = std::env::var("NHDP_SCENARIOS").map_or(40, |count| count.parse().unwrap());
    let (mut breaks, mut covered, mut samples) = (0, 0, Vec::new());
    for seed in 0..count {
        let scenario = load(&[("s", &scenario(seed))]).unwrap();
        let simulation = finished(&scenario, seed);
        assert_eq!(simulation.report().wrong_at_end, 0, "seed {seed}");
        breaks += simulation.report().breaks.noticed;
        let reaches =
            simulation.paths().iter().map(|paths| paths.iter().map(|path| path.to).collect());
        covered += olsrv2::check(&Vec::from_iter(reaches), &mut samples);
    }
    olsrv2::dissect(&samples);
    println!(
        "{count} scenarios, {breaks} breaks noticed, {covered} strict 2-hop neighbors covered"
    );
    assert!(breaks > count && covered > count as usize);
}
