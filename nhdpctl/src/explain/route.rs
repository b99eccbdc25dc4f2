//! What OLSRv2 knows of an address, in words.

use std::net::IpAddr;

use nhdp_node::control::{Advertiser, RouteDiagnosis, RouteExplanation, RouteRow};

/// Says which route an address has, or why it has none, in a sentence less its full stop.
pub(crate) fn summary(address: IpAddr, facts: &RouteExplanation) -> String {
    if let Some(RouteRow { destination, way, not_installed }) = &facts.route {
        let route = match destination.host() {
            Some(_) => format!("{address} has a route {way}"),
            None => format!("{address} takes the route to {destination}, {way}"),
        };
        return match not_installed {
            Some(why) => format!("{route}; but this host's own packets do not get it, as {why}"),
            None => route,
        };
    }
    let why = match (facts.diagnosis, facts.attached) {
        (RouteDiagnosis::Ours, _) => "it is this node's own",
        (RouteDiagnosis::NotRoutable, _) => "it is link-local, loopback or multicast",
        (RouteDiagnosis::Attached, Some(own)) => &format!("it is in {own}, which we announce"),
        (RouteDiagnosis::NotAnnounced, _) => "it is in a network of ours that is not announced now",
        (RouteDiagnosis::NoOriginator, _) => "this node has no routable address of that family",
        (RouteDiagnosis::InterfaceOff, _) => "its link is on an interface that does not route",
        (RouteDiagnosis::NhdpOnly, _) => "it speaks only NHDP, or gives our link no metric",
        (RouteDiagnosis::NoNeighbor, _) => "no symmetric neighbor speaks OLSRv2 in that family",
        (RouteDiagnosis::Unreachable, _) => "no path leads to a router that advertises it",
        (RouteDiagnosis::NotRelayed, _) => "no neighbor that reports it routes to it for us",
        _ => "no router advertises it",
    };
    format!("{address} has no route: {why}")
}

/// Whether the address is known to be beyond the neighborhood.
pub(super) fn is_far_away(facts: &RouteExplanation) -> bool {
    facts.route.is_some()
        || facts.attached.is_some()
        || !facts.advertisers.is_empty()
        || facts.diagnosis == RouteDiagnosis::NotAnnounced
}

pub(super) fn details(facts: &RouteExplanation) -> Vec<String> {
    const SHOWN: usize = 4;
    let mut lines = Vec::new();
    if facts.path.len() > 1 {
        let steps = facts.path.iter().map(|step| format!("{} ({})", step.to, step.metric));
        lines.push(format!("The path and its metrics: {}.", Vec::from_iter(steps).join(", ")));
    }
    match (&facts.route, &facts.alternative) {
        (Some(_), Some(way)) => lines.push(format!("The best way by another neighbor is {way}.")),
        (Some(_), None) => lines.push("No way by another neighbor is known.".into()),
        (None, _) => {}
    }
    // Of an address that is reached, it says nothing new that its neighbors advertise it.
    let routed = facts.route.as_ref().map(|route| route.destination);
    let is_news = |advertiser: &&Advertiser| {
        advertiser.destination.host().is_none() || Some(advertiser.destination) != routed
    };
    let advertisers = Vec::from_iter(facts.advertisers.iter().filter(is_news));
    lines.extend(advertisers.iter().take(SHOWN).map(
        |Advertiser { router, destination, metric }| match metric {
            Some(metric) => format!("{router} advertises {destination}: metric {metric} in all."),
            None => format!("{router} advertises {destination}, but no path leads to that router."),
        },
    ));
    if advertisers.len() > SHOWN {
        lines.push("Other routers advertise it too.".into());
    }
    if !facts.unwilling.is_empty() {
        let neighbors = Vec::from_iter(facts.unwilling.iter().map(IpAddr::to_string)).join(", ");
        lines.push(format!(
            "These neighbors do not relay: {neighbors}. `nhdpctl show routes` there says why."
        ));
    }
    lines
}

pub(super) fn checks(facts: &RouteExplanation) -> &'static [&'static str] {
    const THERE: &str = "that routing is on there, with a routable address of this family and our link_metric_type.";
    match facts.diagnosis {
        RouteDiagnosis::NotInstalled => &[
            "the log, which has the line of olsrv2.accept that installs a withheld route; and `ip route` for another's route.",
        ],
        RouteDiagnosis::NoOriginator => {
            &["this node's addresses: it needs one that is not link-local."]
        }
        RouteDiagnosis::InterfaceOff => &["that interface's `route` key."],
        RouteDiagnosis::NhdpOnly => &[THERE],
        RouteDiagnosis::NoNeighbor => &["`nhdpctl show links`, and that the neighbors route too."],
        RouteDiagnosis::Unreachable => &[
            "the links towards that router, with `nhdpctl graph --routers`: the network is split, or just has been.",
        ],
        RouteDiagnosis::NotRelayed => &[
            THERE,
            "that the neighbor between relays: it needs a will_routing above 0, and a host that forwards.",
        ],
        RouteDiagnosis::NotAdvertised => &[
            "that its router routes and has a neighbor that does; a network needs [[olsrv2.attached]] on its gateway.",
        ],
        RouteDiagnosis::Ours
        | RouteDiagnosis::Routed
        | RouteDiagnosis::NotRoutable
        | RouteDiagnosis::NotAnnounced
        | RouteDiagnosis::Attached => &[],
    }
}
