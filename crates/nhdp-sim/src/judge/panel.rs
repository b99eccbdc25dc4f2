//! Tells both judges what happens, and has each look again when it must.

use nhdp_node::settings::LinkModel;
use nhdp_node::{Family, Instant, Node, control};
use nhdp_types::RouteKey;

use super::neighborhoods::NeighborhoodJudge;
use super::routes::RouteJudge;
use crate::input::Scenario;
use crate::paths::Paths;
use crate::report::Report;
use crate::router;

/// The judges of a run's NHDP tables and of its routes.
pub(crate) struct Judges<'a> {
    /// For each port, what its settings make of its links.
    models: Vec<LinkModel>,
    pub(crate) neighborhoods: NeighborhoodJudge<'a>,
    /// The judge of routes, if any router routes.
    routes: Option<RouteJudge<'a>>,
    /// Whether a route has changed since the routes were last looked at.
    routes_have_changed: bool,
    /// Whether a link or a router has come or gone since the judge of routes was last told.
    truth_has_changed: bool,
}

impl<'a> Judges<'a> {
    /// The judges, as yet without that of routes.
    pub(crate) fn new(scenario: &'a Scenario) -> Self {
        Self {
            models: router::link_models(scenario),
            neighborhoods: NeighborhoodJudge::new(&scenario.ports),
            routes: None,
            routes_have_changed: false,
            truth_has_changed: true,
        }
    }

    /// Has the routes judged too. That takes memory by the square of the routers.
    pub(crate) fn judge_routes_too(&mut self, scenario: &'a Scenario) {
        let families = if scenario.dual_stack { &Family::ALL[..] } else { &[Family::Ipv4] };
        self.routes = Some(RouteJudge::new(scenario, &self.models, families));
    }

    pub(crate) fn handle_start(&mut self, now: Instant, router: usize, node: &mut Node) {
        if let Some(judge) = &mut self.routes {
            judge.start(now, router, node);
        }
        self.truth_has_changed = true;
    }

    /// Takes the new `paths`, in which only the links between the `touched` ports may have changed.
    pub(crate) fn handle_links(&mut self, now: Instant, paths: &Paths, touched: &[(usize, usize)]) {
        self.truth_has_changed |= !touched.is_empty();
        for &(a, b) in touched {
            self.neighborhoods.set_truth(now, paths, &self.models, a, b);
            self.neighborhoods.set_truth(now, paths, &self.models, b, a);
        }
    }

    /// Takes a node's reports of what has changed. Returns whether that calls for a
    /// [look at the routes](Self::look_at_routes), and none was called for yet.
    pub(crate) fn take_reports(&mut self, now: Instant, router: usize, node: &mut Node) -> bool {
        let was_called_for = self.routes_have_changed;
        let mut nhdp_has_changed = false;
        while let Some(report) = node.poll_report() {
            match (report, &mut self.routes) {
                (control::Report::Route { destination, new, .. }, Some(judge)) => {
                    if let Some(address) = destination.host() {
                        let via = new.map(|way| way.via);
                        self.routes_have_changed |=
                            judge.set_route(router, RouteKey::to(address), via);
                    }
                }
                _ => nhdp_has_changed = true,
            }
        }
        if nhdp_has_changed {
            self.neighborhoods.look_at(now, router, node.ipv4());
        }
        self.routes_have_changed && !was_called_for
    }

    /// The port to which a router's table sends IPv4 packets for another router.
    pub(crate) fn next_hop(&self, router: usize, destination: usize) -> Option<usize> {
        self.routes.as_ref()?.next_hop(router, destination)
    }

    /// Judges the routes that have changed, if any have.
    pub(crate) fn look_at_routes(&mut self, now: Instant) {
        if let Some(judge) = &mut self.routes
            && std::mem::take(&mut self.routes_have_changed)
        {
            judge.look(now);
        }
    }

    /// Judges anew all that depends on the links and routers that have come or gone.
    pub(crate) fn look_at_new_truth(
        &mut self,
        now: Instant,
        paths: &Paths,
        nodes: &[Option<Node>],
    ) {
        for router in self.neighborhoods.take_affected() {
            if let Some(node) = &nodes[router] {
                self.neighborhoods.look_at(now, router, node.ipv4());
            }
        }
        if let Some(judge) = &mut self.routes
            && std::mem::take(&mut self.truth_has_changed)
        {
            judge.set_truth(now, paths, &self.models);
        }
    }

    /// A report with only the judges' figures.
    pub(crate) fn report(&self, now: Instant) -> Report {
        let routes = self.routes.as_ref().map(|judge| judge.report(now));
        Report { routes, ..self.neighborhoods.report(now) }
    }
}
