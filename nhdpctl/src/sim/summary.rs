//! The figures of one run or several, for people.

use std::io::{self, Write};

use nhdp_sim::{Lost, Report};

/// A figure's name, unit and decimals, and its value if the run has one.
type Figure = (&'static str, &'static str, usize, fn(&Report) -> Option<f64>);

const FLOWS: [Figure; 10] = [
    ("Packets of flows that had a path", "", 0, |r| Some(r.flows.as_ref()?.due as f64)),
    ("  delivered", "%", 2, |r| Some(r.flows.as_ref()?.delivered_share? * 100.0)),
    ("  lost with no route", "%", 2, |r| percent_lost(r, |lost| lost.no_route)),
    ("  lost on a dead link", "%", 2, |r| percent_lost(r, |lost| lost.dead_link)),
    ("  lost on a link that loses over half", "%", 2, |r| percent_lost(r, |lost| lost.bad_link)),
    ("  lost on another lossy link", "%", 2, |r| percent_lost(r, |lost| lost.lossy_link)),
    ("  lost in a loop", "%", 2, |r| percent_lost(r, |lost| lost.looped)),
    ("  lost otherwise", "%", 2, |r| percent_lost(r, |lost| lost.other)),
    ("Longest outage of a flow", " s", 2, |r| seconds(Some(r.flows.as_ref()?.longest_outage_ms))),
    ("Other frames, for each router", " bytes/s", 0, |r| {
        r.flows.as_ref()?.overhead_bytes_per_second
    }),
];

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

/// The percentage of the packets that were due which have been lost by one cause.
fn percent_lost(report: &Report, count: fn(&Lost) -> u64) -> Option<f64> {
    let flows = report.flows.as_ref().filter(|flows| flows.due > 0)?;
    Some(100.0 * count(&flows.lost) as f64 / flows.due as f64)
}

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

/// The name and the value of each figure that these runs have something to say on.
pub(super) fn figures(reports: &[Report]) -> Vec<(&'static str, String)> {
    let mut figures = of_delivery(reports);
    figures.extend(TABLES);
    if reports.iter().any(|report| report.wrong_at_end != report.good_links.wrong_at_end) {
        figures.push(WITHOUT_BAD_LINKS);
    }
    figures.extend(FIGURES);
    figures.into_iter().map(|figure| describe(figure, reports)).collect()
}

/// The figures on flows and routes, if these runs have any.
fn of_delivery(reports: &[Report]) -> Vec<Figure> {
    let mut figures = Vec::new();
    if reports.iter().any(|report| report.flows.is_some()) {
        figures.extend(FLOWS);
    }
    if reports.iter().any(|report| report.routes.is_some()) {
        figures.extend(ROUTES);
    }
    figures
}

/// A figure's name, and its value in one run or its mean and range in several.
fn describe(figure: Figure, reports: &[Report]) -> (&'static str, String) {
    let (name, unit, decimals, read) = figure;
    let mut values = Vec::from_iter(reports.iter().filter_map(read));
    values.sort_by(f64::total_cmp);
    let mut text = match values[..] {
        [] => "none".into(),
        [only] => format!("{only:.decimals$}{unit}"),
        [least, .., most] => {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let mean_decimals = decimals.max(1);
            format!("{mean:.mean_decimals$}{unit} ({least:.decimals$} to {most:.decimals$})")
        }
    };
    if (1..reports.len()).contains(&values.len()) {
        text += &format!(", in {} of the runs", values.len());
    }
    (name, text)
}

pub(super) fn write(out: &mut dyn Write, reports: &[Report]) -> io::Result<()> {
    write_figures(out, reports, figures(reports))
}

/// Writes the figures that a run with real daemons has.
pub(crate) fn write_of_lab(out: &mut dyn Write, report: Report) -> io::Result<()> {
    let reports = [report];
    let figures = of_delivery(&reports).into_iter().map(|figure| describe(figure, &reports));
    write_figures(out, &reports, figures.collect())
}

fn write_figures(
    out: &mut dyn Write,
    reports: &[Report],
    figures: Vec<(&str, String)>,
) -> io::Result<()> {
    writeln!(out, "{}", heading(reports))?;
    for (name, value) in figures {
        writeln!(out, "  {name:38}{value}")?;
    }
    writeln!(out, "{CAVEAT}")
}
