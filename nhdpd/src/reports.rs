//! Turns the node's reports into events of the log.
//!
//! The message is the sentence that `nhdpctl watch` prints. The fields only name what it is about,
//! in one form for all kinds of report, so that one search finds every line about a neighbor.

use std::fmt;

use nhdp_node::control::{Addresses, Level, NetworkAddress, Report};
use tracing::field::display;

/// Whether `--log-level` lets this report through.
pub(crate) fn is_logged(report: &Report) -> bool {
    match report.level() {
        Level::Debug => tracing::enabled!(tracing::Level::DEBUG),
        Level::Info => tracing::enabled!(tracing::Level::INFO),
        Level::Warning => tracing::enabled!(tracing::Level::WARN),
    }
}

/// Logs a report at its level, with its fields.
pub(crate) fn log(report: &Report) {
    let fields = Fields::of(report);
    let interface = fields.interface;
    let neighbor = fields.neighbor.map(display);
    let route = fields.route.map(display);
    // An event's level must be a constant.
    match report.level() {
        Level::Debug => tracing::debug!(interface, neighbor, route, "{report}"),
        Level::Info => tracing::info!(interface, neighbor, route, "{report}"),
        Level::Warning => tracing::warn!(interface, neighbor, route, "{report}"),
    }
}

/// What a report is about. A field that is `None` is left out of the line.
#[derive(Default)]
struct Fields<'a> {
    interface: Option<&'a str>,
    /// One address of the neighbor: its first, or a route's next hop.
    neighbor: Option<&'a dyn fmt::Display>,
    /// A route's destination.
    route: Option<&'a NetworkAddress>,
}

impl<'a> Fields<'a> {
    fn of(report: &'a Report) -> Self {
        match report {
            Report::Interface { interface, .. } | Report::Address { interface, .. } => {
                Self { interface: Some(interface), ..Self::default() }
            }
            Report::Link { interface, addresses, .. }
            | Report::TwoHop { interface, via: addresses, .. } => {
                Self { interface: Some(interface), neighbor: first(addresses), route: None }
            }
            Report::Neighbor { addresses, .. } => {
                Self { neighbor: first(addresses), ..Self::default() }
            }
            Report::Lost { address, .. } => Self { neighbor: Some(address), ..Self::default() },
            Report::Route { destination, old, new } => {
                // A route that is gone is filed under the way that it took.
                let way = new.as_ref().or(old.as_ref());
                Self {
                    interface: way.map(|way| way.interface.as_str()),
                    neighbor: way.map(|way| &way.via as &dyn fmt::Display),
                    route: Some(destination),
                }
            }
            Report::Notice { .. } | Report::Warning { .. } => Self::default(),
        }
    }
}

fn first(addresses: &Addresses) -> Option<&dyn fmt::Display> {
    Some(addresses.0.first()?)
}
