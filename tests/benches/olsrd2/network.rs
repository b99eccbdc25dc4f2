//! What 100 simulated routers send, and how soon they have routes. They have default settings and
//! both families, and no packet is lost.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nhdp_sim::{Scenario, Simulation};

use crate::figure::print;

pub(crate) const ROUTERS: usize = 100;
/// The network is still in this time, which the rates are for.
pub(crate) const STILL: [Duration; 2] = [Duration::from_mins(2), Duration::from_mins(10)];
/// The time from one event to the next, in which the network becomes still again.
const PAUSE: Duration = Duration::from_mins(4);
const SEEDS: [u64; 3] = [1, 2, 3];

pub(crate) fn scenario(text: &str) -> Result<Scenario> {
    Ok(Scenario::load("scenario.toml", &|_| Ok(text.into()))?)
}

/// The routers start one after another, within 2 s.
pub(crate) fn cold_start(topology: &str, events: &str) -> Result<Scenario> {
    let start = |i| {
        let (name, time) = (format!("'n{}'", i + 1), (i * 37 + 1) % ROUTERS * 20 + 1);
        format!("{{ at = '0s', stop = {name} }}, {{ at = '{time}ms', start = {name} }},")
    };
    let starts = String::from_iter((0..ROUTERS).map(start));
    scenario(&format!(
        "topology = '{topology}'\ndual_stack = true\nevent = [{starts}{events}]\n[olsrv2]"
    ))
}

/// Runs up to `end`, and returns the seconds from `since` until all routes have worked for good.
fn converged(simulation: &mut Simulation<'_>, since: Duration, end: Duration) -> Result<f64> {
    simulation.run(end, &mut |_, _| {})?;
    let time = simulation.report().routes.and_then(|routes| routes.converged_ms);
    let time = Duration::from_millis(time.context("some routes do not work")?);
    Ok(time.saturating_sub(since).as_secs_f64())
}

/// The link that the most IPv4 routes lead over.
fn busiest_link(simulation: &mut Simulation<'_>) -> Result<[usize; 2]> {
    let number = |address| match address {
        IpAddr::V4(address) => Some(usize::from(address.octets()[3]) - 1),
        IpAddr::V6(_) => None,
    };
    let mut next_hops = BTreeMap::new();
    for from in 0..ROUTERS {
        let tables = simulation.tables(from).and_then(|all| all.routing).context("no routes")?;
        next_hops.extend(tables.routes.iter().filter_map(|route| {
            Some(((from, number(route.destination.host()?)?), number(route.way.via)?))
        }));
    }
    let mut loads = BTreeMap::<_, u32>::new();
    for &(mut at, to) in next_hops.keys() {
        for _ in 0..ROUTERS {
            let Some(&next) = next_hops.get(&(at, to)) else { break };
            *loads.entry([at.min(next), at.max(next)]).or_default() += 1;
            at = next;
        }
    }
    loads.into_iter().max_by_key(|(_, load)| *load).map(|(link, _)| link).context("no links")
}

/// The bytes that a router sends in a second, and the seconds for a cold start, a repair, a join and a restart.
fn measure(topology: &str, seed: u64) -> Result<[f64; 5]> {
    let still = cold_start(topology, "")?;
    let mut simulation = Simulation::new(&still, seed)?;
    let start = converged(&mut simulation, Duration::ZERO, STILL[0])?;
    let [a, b] = busiest_link(&mut simulation)?.map(|index| index + 1);

    // In the grid, n1 and n100 are corners, and so as far from others as any router is.
    let events = [
        format!("cut = ['n{a}', 'n{b}']"),
        "stop = 'n1'".into(),
        "start = 'n1'".into(),
        "restart = 'n100'".into(),
    ];
    let time = |event: usize| STILL[1] + PAUSE * event as u32;
    let timed = |(i, event)| format!("{{ at = '{}s', {event} }},", time(i).as_secs());
    let eventful = cold_start(topology, &String::from_iter(events.iter().enumerate().map(timed)))?;
    let mut simulation = Simulation::new(&eventful, seed)?;
    let mut bits = [0; 2];
    for (bits, end) in bits.iter_mut().zip(STILL) {
        simulation.run(end, &mut |_, _| {})?;
        *bits = simulation.report().bits_sent;
    }
    let router_seconds = (STILL[1] - STILL[0]).as_secs_f64() * ROUTERS as f64;
    let bytes = (bits[1] - bits[0]) as f64 / 8.0 / router_seconds;
    let just_before = |event| time(event) - Duration::from_millis(1);
    let mut after = |event| converged(&mut simulation, time(event), just_before(event + 1));
    let [repair, join, restart] = [after(0)?, after(2)?, after(3)?];
    ensure!(repair > 0.0 && join > 0.0 && restart > 0.0, "an event has changed no route");
    Ok([bytes, start, repair, join, restart])
}

pub(crate) fn run() -> Result<()> {
    for (topology, [bytes, start, repair]) in [
        ("grid:10x10", ["2150", "17.6 to 18.1", "23.2 to 23.7"]),
        ("random:100", ["1010", "13.8 to 17.4", "24.5 to 26.0"]),
    ] {
        let runs = SEEDS.iter().map(|seed| measure(topology, *seed)).collect::<Result<Vec<_>>>()?;
        let figures = [
            ("bytes a second from each router, when still", Some(bytes)),
            ("seconds from a cold start until all routes work", Some(start)),
            ("seconds to repair a silent cut of the busiest link", Some(repair)),
            ("seconds until a router that joins has all routes, both ways", None),
            ("the same for one that restarts", None),
        ];
        for (i, (what, olsrd2)) in figures.into_iter().enumerate() {
            let each = Vec::from_iter(runs.iter().map(|run| format!("{:.1}", run[i])));
            print(&format!("{topology}, {what}"), each.join(", "), olsrd2);
        }
    }
    Ok(())
}
