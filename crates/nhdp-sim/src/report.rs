//! What came of a run.

use std::time::Duration;

use serde::Serialize;

/// The result of one run. `docs/simulator.md` defines each figure.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct Report {
    pub routers: usize,
    pub seed: u64,
    pub duration_ms: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub routes: Option<Routes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flows: Option<Flows>,
    pub good_links: Correctness,
    pub converged_ms: Option<u64>,
    pub wrong_share: f64,
    pub wrong_at_end: usize,
    pub breaks: Breaks,
    pub flaps: u64,
    pub hellos_sent: u64,
    pub packets_sent: u64,
    pub bytes_sent: u64,
    /// The bits sent, with the IP and UDP headers.
    #[serde(skip)]
    pub bits_sent: u64,
    pub bits_per_second_per_router: f64,
    pub notifications: Notifications,
}

/// How right the routers' NHDP tables have been.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct Correctness {
    pub converged_ms: Option<u64>,
    pub wrong_share: f64,
    pub wrong_at_end: usize,
}

/// What would have become of packets between all routers that have a path over good links.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct Routes {
    pub converged_ms: Option<u64>,
    pub repair: Repair,
    pub delivered_share: Option<f64>,
    pub looped_share: Option<f64>,
    pub stretch: Option<f64>,
    pub delivered_at_end: Option<f64>,
    pub stretch_at_end: Option<f64>,
}

/// What has become of the flows' packets.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct Flows {
    pub sent: u64,
    pub due: u64,
    pub delivered: u64,
    pub delivered_share: Option<f64>,
    pub lost: Lost,
    pub longest_outage_ms: u64,
    pub overhead_bytes_per_second: Option<f64>,
    pub period_ms: u64,
    pub delivered_by_period: Vec<Option<f64>>,
}

/// The packets that were due and did not arrive, by their cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct Lost {
    pub no_route: u64,
    pub dead_link: u64,
    pub bad_link: u64,
    pub lossy_link: u64,
    pub looped: u64,
    pub other: u64,
}

/// The time from a break until a router's packets reach another again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Repair {
    /// The mean over the pairs that breaks have cut off.
    pub mean_ms: Option<u64>,
    /// The longest time, of those pairs and of the pairs that are still cut off.
    pub max_ms: Option<u64>,
}

pub(crate) fn millis(time: Duration) -> u64 {
    time.as_millis() as u64
}

/// A number rounded to six places.
pub(crate) fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6
}

/// The ends of symmetric links that truly broke.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Breaks {
    /// The breaks that the router noticed.
    pub noticed: u64,
    /// The breaks that healed, and carried packets again, before the router noticed.
    pub unnoticed: u64,
    /// The mean time to notice.
    pub mean_ms: Option<u64>,
    /// The longest time to notice.
    pub max_ms: Option<u64>,
}

/// What a manager of all the routers would have been sent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Notifications {
    /// The number of nhdpNbrStateChange notifications.
    pub neighbor: u64,
    /// The number of nhdp2HopNbrStateChange notifications.
    pub two_hop: u64,
    /// The number of nhdpIfStateChange notifications.
    pub interface: u64,
    /// The notifications that the throttle held back.
    pub throttled: u64,
}

impl Notifications {
    pub(crate) fn add(&mut self, node: &nhdp_node::Node) {
        let [neighbor, two_hop, interface] = node.notifications();
        self.neighbor += neighbor;
        self.two_hop += two_hop;
        self.interface += interface;
        self.throttled += node.counters().notifications_throttled;
    }
}
