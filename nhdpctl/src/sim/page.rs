//! A run as a report to look at.

use std::path::Path;
use std::time::Duration;

use maud::{PreEscaped, html};
use nhdp_sim::{Flows, Report, Scenario, Simulation};
use plotters::prelude::*;

use super::summary;
use crate::map::{Finding, FindingKind, Link, Map, Node, NodeState, Page, Plain};

/// The most points in a plot, roughly.
const SAMPLES: u32 = 600;

/// The figures so far, at moments spread over the run.
pub(super) struct Timeline {
    step: Duration,
    samples: Vec<Report>,
}

impl Timeline {
    pub(super) fn new(duration: Duration) -> Self {
        Self { step: duration / SAMPLES, samples: Vec::new() }
    }

    pub(super) fn sample(&mut self, time: Duration, simulation: &Simulation<'_>) {
        let due =
            self.samples.last().map(|last| Duration::from_millis(last.duration_ms) + self.step);
        if due.is_none_or(|due| time >= due) {
            // The last report has the flows' whole history.
            self.samples.push(Report { flows: None, ..simulation.report() });
        }
    }

    /// The percentage of routers with right tables, over time.
    fn convergence(&self) -> Vec<(f64, f64)> {
        let right = |report: &Report| {
            100.0 - 100.0 * report.good_links.wrong_at_end as f64 / report.routers as f64
        };
        self.samples
            .iter()
            .map(|report| (report.duration_ms as f64 / 1000.0, right(report)))
            .collect()
    }

    /// The percentage of packets that would be delivered, over time. It is empty without routing.
    fn delivery(&self) -> Vec<(f64, f64)> {
        let point = |report: &Report| {
            Some((
                report.duration_ms as f64 / 1000.0,
                100.0 * report.routes.as_ref()?.delivered_at_end?,
            ))
        };
        self.samples.iter().filter_map(point).collect()
    }

    /// The bit rate of each router, over time. Each point is the mean over the samples just before,
    /// as single HELLOs would make spikes.
    fn airtime(&self) -> Vec<(f64, f64)> {
        const WINDOW: usize = 20;
        let rate = |(position, now): (usize, &Report)| {
            let then = &self.samples[position.saturating_sub(WINDOW)];
            let bits = (now.bits_sent - then.bits_sent) as f64 / now.routers as f64;
            (
                now.duration_ms as f64 / 1000.0,
                bits * 1000.0 / (now.duration_ms - then.duration_ms).max(1) as f64,
            )
        };
        self.samples.iter().enumerate().map(rate).collect()
    }

    pub(super) fn save(
        &self,
        path: &Path,
        source: &str,
        scenario: &Scenario,
        simulation: &Simulation<'_>,
    ) -> anyhow::Result<()> {
        let map = truth(scenario, simulation);
        let mut findings = map.findings();
        let wrong =
            Vec::from_iter((0..map.nodes.len()).filter(|router| simulation.is_wrong(*router)));
        if !wrong.is_empty() {
            let message = format!("at the end they differ from the map on {}", map.list(&wrong));
            findings.push(Finding::new(FindingKind::WrongTables, wrong, message));
        }
        findings.sort_by_key(|finding| finding.kind);
        let reports = [simulation.report()];
        let rest = html! {
            @if let Some(flows) = &reports[0].flows {
                h2 { "Flows" }
                (PreEscaped(plot(&arrivals(flows), "packets that arrive", Scale::Percent)?))
            }
            @if scenario.routes() {
                h2 { "Routes" }
                (PreEscaped(plot(&self.delivery(), "packets delivered", Scale::Percent)?))
            }
            h2 { "Convergence" }
            (PreEscaped(plot(&self.convergence(), "routers with right tables", Scale::Percent)?))
            h2 { "Airtime" }
            (PreEscaped(plot(&self.airtime(), "bit/s from each router", Scale::Open)?))
            h2 { "Figures" }
            table { @for (name, value) in summary::figures(&reports) { tr { td.indented { (name) } td { (value) } } } }
        };
        let summary = format!(
            "{}. The map is the true topology at the end. {}",
            summary::heading(&reports),
            summary::CAVEAT
        );
        Page {
            title: format!("NHDP simulation of {}", Plain::new(source)),
            summary,
            map: &map,
            findings: &findings,
            rest,
        }
        .save(path)
    }
}

/// The percentage of the flows' packets that have arrived, over time.
fn arrivals(flows: &Flows) -> Vec<(f64, f64)> {
    let period = flows.period_ms as f64 / 1000.0;
    let shares = flows.delivered_by_period.iter().enumerate();
    shares.filter_map(|(index, share)| Some((index as f64 * period, 100.0 * (*share)?))).collect()
}

/// The map of who can hear whom now.
fn truth(scenario: &Scenario, simulation: &Simulation<'_>) -> Map {
    let node = |(index, name): (usize, &String)| Node {
        id: name.clone(),
        label: Plain::new(scenario.label(index)),
        addresses: Vec::new(),
        networks: Vec::new(),
        state: if simulation.is_running(index) { NodeState::Up } else { NodeState::Silent },
    };
    let paths = simulation.paths();
    let mut links = Vec::new();
    for (from, paths_from) in paths.iter().enumerate() {
        for path in paths_from {
            let back = paths[path.to].iter().find(|back| back.to == from);
            let ends = [from, path.to];
            let loss = [Some(path.loss.get()), back.map(|back| back.loss.get())];
            if back.is_none() {
                links.push(Link::one_way(ends, loss));
            } else if from < path.to {
                links.push(Link::two_way(ends, loss));
            }
        }
    }
    let nodes = scenario.names().iter().enumerate().map(node).collect();
    Map { nodes, links, places: simulation.places().to_vec() }
}

/// How far a plot's vertical axis runs.
#[derive(Clone, Copy)]
enum Scale {
    /// The axis runs from 0 to 100%, so that a small dip looks small and a low share looks low.
    Percent,
    /// The axis runs from 0 to just above the highest point.
    Open,
}

/// A plot as SVG, in which the only text is ours.
fn plot(points: &[(f64, f64)], what: &'static str, scale: Scale) -> anyhow::Result<String> {
    let end = points.iter().map(|(x, _)| *x).fold(0.1, f64::max);
    let top = points.iter().map(|(_, y)| *y).fold(1.0, f64::max);
    let (top, unit) = match scale {
        Scale::Percent => (100.0, "%"),
        Scale::Open => (top * 1.05, ""),
    };
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (960, 260)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(76)
            .build_cartesian_2d(0.0..end, 0.0..top)?;
        let whole = |number: &f64| format!("{}", (number * 100.0).round() / 100.0);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .y_labels(6)
            .x_label_formatter(&whole)
            .y_label_formatter(&|number| whole(number) + unit)
            .label_style(("sans-serif", 16))
            .x_desc("seconds")
            .y_desc(what)
            .draw()?;
        chart.draw_series(LineSeries::new(
            points.iter().copied(),
            RGBColor(11, 98, 196).stroke_width(2),
        ))?;
        area.present()?;
    }
    Ok(svg)
}
