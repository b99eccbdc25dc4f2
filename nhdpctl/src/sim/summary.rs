//! The figures of one run or several, for people.

use std::io::{self, Write};

use nhdp_sim::Report;

/// A figure's name, unit and decimals, and its value if the run has one.
type Figure = (&'static str, &'static str, usize, fn(&Report) -> Option<f64>);

const ROUTES: [Figure; 8] = [
    ("Time until all routes work for good", " s", 2, |r| seconds(r.routes.as_ref()?.converged_ms)),
    ("Packets delivered", "%", 2, |r| Some(r.routes.as_ref()?.delivered_share? * 100.0)),
    ("  at the end", "%", 2, |r| Some(r.routes.as_ref()?.delivered_at_end? * 100.0)),
    ("Packets in a loop", "%", 2, |r| Some(r.routes.as_ref()?.looped_share? * 100.0)),
    ("Metric of the way against the best", "", 3, |r| r.routes.as_ref()?.stretch),
    ("  at the end", "", 3, |r| r.routes.as_ref()?.stretch_at_end),
    ("Mean time to repair after a break", " s", 2, |r| seconds(r.routes.as_ref()?.repair.mean_ms)),
    ("  longest", " s", 2, |r| seconds(r.routes.as_ref()?.repair.max_ms)),
];

const TABLES: [Figure; 3] = [
    ("Time until all tables are right", " s", 2, |r| seconds(r.good_links.converged_ms)),
    ("Share of time that a table is wrong", "%", 2, |r| Some(r.good_links.wrong_share * 100.0)),
    ("Routers that are wrong at the end", "", 0, |r| Some(r.good_links.wrong_at_end as f64)),
];

const WITHOUT_BAD_LINKS: Figure = ("Routers that only leave out bad links", "", 0, |r| {
    Some((r.wrong_at_end - r.good_links.wrong_at_end) as f64)
});

const FIGURES: [Figure; 12] = [
    ("Breaks noticed", "", 0, |r| Some(r.breaks.noticed as f64)),
    ("  mean time to notice", " s", 2, |r| seconds(r.breaks.mean_ms)),
    ("  longest", " s", 2, |r| seconds(r.breaks.max_ms)),
    ("Breaks that healed unnoticed", "", 0, |r| Some(r.breaks.unnoticed as f64)),
    ("Links given up that had not broken", "", 0, |r| Some(r.flaps as f64)),
    ("HELLOs sent", "", 0, |r| Some(r.hellos_sent as f64)),
    ("Packets sent", "", 0, |r| Some(r.packets_sent as f64)),
    ("  UDP payload", " bytes", 0, |r| Some(r.bytes_sent as f64)),
    ("  for each router, with IP and UDP", " bit/s", 0, |r| Some(r.bits_per_second_per_router)),
    ("Notifications", "", 0, |Report { notifications: n, .. }| {
        Some((n.neighbor + n.two_hop + n.interface) as f64)
    }),
    ("  of interfaces, as at each start", "", 0, |r| Some(r.notifications.interface as f64)),
    ("  held back by the throttle", "", 0, |r| Some(r.notifications.throttled as f64)),
];

fn seconds(millis: Option<u64>) -> Option<f64> {
    Some(millis? as f64 / 1000.0)
}

pub(super) const CAVEAT: &str =
    "Collisions are not modelled, so more HELLOs never cost a packet here.";

pub(super) fn heading(reports: &[Report]) -> String {
    let (Some(first), Some(last)) = (reports.first(), reports.last()) else { return String::new() };
    let seeds = match reports.len() {
        1 => format!("seed {}", first.seed),
        _ => format!("seeds {} to {}: mean (least to most)", first.seed, last.seed),
    };
    let routers = if first.routers == 1 { "router" } else { "routers" };
    format!("{} {routers} for {} s, {seeds}", first.routers, first.duration_ms as f64 / 1000.0)
}

/// The name and the value of each.
pub(super) fn figures(reports: &[Report]) -> impl Iterator<Item = (&'static str, String)> {
    let routes =
        ROUTES.into_iter().filter(|_| reports.iter().any(|report| report.routes.is_some()));
    let has_bad_links =
        reports.iter().any(|report| report.wrong_at_end != report.good_links.wrong_at_end);
    routes.chain(TABLES).chain(has_bad_links.then_some(WITHOUT_BAD_LINKS)).chain(FIGURES).map(
        |(name, unit, decimals, read)| {
            let mut values: Vec<_> = reports.iter().filter_map(read).collect();
            values.sort_by(f64::total_cmp);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let mut text = match values[..] {
                [] => "none".into(),
                [only] => format!("{only:.decimals$}{unit}"),
                [least, .., most] => format!(
                    "{mean:.0$}{unit} ({least:.decimals$} to {most:.decimals$})",
                    decimals.max(1)
                ),
            };
            if (1..reports.len()).contains(&values.len()) {
                text += &format!(", in {} of the runs", values.len());
            }
            (name, text)
        },
    )
}

pub(super) fn write(out: &mut dyn Write, reports: &[Report]) -> io::Result<()> {
    writeln!(out, "{}", heading(reports))?;
    figures(reports).try_for_each(|(name, value)| writeln!(out, "  {name:38}{value}"))?;
    writeln!(out, "{CAVEAT}")
}
