//! How nodes, links and findings look. Each has a shape or a pattern, so that none needs its
//! colour.

use maud::{Markup, html};

use super::model::{LinkState, Map, NodeState};
use super::point::Point;
use crate::loss::percent;

pub(super) const INK: &str = "#1f2933";
const RED: &str = "#c62828";
const YELLOW: &str = "#ffd43b";
/// Half the width of the sign of a finding.
const SIGN_RADIUS: f64 = 8.0;
/// How much wider a node is with the ring of a finding.
pub(super) const RING: f64 = 5.0;
/// The width and height in which each symbol of the legend is centred.
pub(super) const LEGEND_SYMBOL: Point = [36.0, 26.0];

/// The states of links in the order of drawing: from the best to the worst, so that faults lie on
/// top.
pub(super) const LINK_STATES: [LinkState; 4] =
    [LinkState::Symmetric, LinkState::Weak, LinkState::OneWay, LinkState::Lost];

pub(super) fn link_name(state: LinkState) -> &'static str {
    match state {
        LinkState::Symmetric => "symmetric",
        LinkState::OneWay => "one-way",
        LinkState::Weak => "weak",
        LinkState::Lost => "lost",
    }
}

/// The word for a node's state, unless the state needs no explaining.
pub(super) fn node_name(state: NodeState) -> Option<&'static str> {
    match state {
        NodeState::Local => Some("this node"),
        NodeState::Up => None,
        NodeState::Reported => Some("reported"),
        NodeState::Silent => Some("silent"),
    }
}

/// A share of loss in percent, or "unknown".
pub(super) fn loss_name(share: Option<f64>) -> String {
    share.map_or("unknown".into(), percent)
}

fn colour(state: LinkState) -> &'static str {
    match state {
        LinkState::Symmetric => "#9aa5b1",
        LinkState::OneWay => "#0b62c4",
        LinkState::Weak => "#c96a00",
        LinkState::Lost => RED,
    }
}

pub(super) fn line(state: LinkState, [[x1, y1], [x2, y2]]: [Point; 2]) -> Markup {
    let (width, dashes) = match state {
        LinkState::Symmetric => (1.1, None),
        LinkState::OneWay => (2.2, None),
        LinkState::Weak => (2.0, Some("6 3")),
        LinkState::Lost => (2.0, Some("2 4")),
    };
    html! {
        line x1=(x1) y1=(y1) x2=(x2) y2=(y2) stroke=(colour(state)) stroke-width=(width) stroke-dasharray=[dashes] {}
    }
}

/// What stands in the middle of a link that runs at this angle, and its radius.
pub(super) fn emblem(state: LinkState, degrees: f64, has_finding: bool) -> Option<(Markup, f64)> {
    let shape = match state {
        LinkState::OneWay => "M7 0L-5 5V-5Z",
        LinkState::Lost => "M-5-5L5 5M-5 5L5-5",
        LinkState::Symmetric | LinkState::Weak => {
            return has_finding.then(|| (sign(), SIGN_RADIUS));
        }
    };
    // It makes way for the sign.
    let shift = if has_finding { 2.0 * SIGN_RADIUS + 3.0 } else { 0.0 };
    let emblem = html! {
        path d=(shape) transform=(format!("rotate({degrees:.0}) translate({shift})")) fill=(colour(state)) stroke=(colour(state)) stroke-width="2" {}
        @if has_finding { (sign()) }
    };
    Some((emblem, shift + 8.0))
}

/// A warning triangle.
fn sign() -> Markup {
    html! {
        g.sign stroke=(INK) stroke-linejoin="round" stroke-linecap="round" {
            path d="M0-8L8 6H-8Z" fill=(YELLOW) {}
            path d="M0-3V.6M0 3.5v.1" stroke-width="1.7" {}
        }
    }
}

pub(super) fn node(state: NodeState, radius: f64, has_finding: bool) -> Markup {
    let arm = radius - 1.5;
    html! {
        @if has_finding { circle.ring r=(radius + RING - 0.5) fill=(YELLOW) stroke=(INK) {} }
        @match state {
            NodeState::Local => rect x=(-radius) y=(-radius) width=(2.0 * radius) height=(2.0 * radius) fill=(INK) {},
            NodeState::Up => circle r=(radius) fill=(INK) stroke="white" {},
            NodeState::Reported => circle r=(radius - 1.0) fill="white" stroke=(INK) stroke-width="2" {},
            NodeState::Silent => path d=(format!("M-{arm}-{arm}L{arm} {arm}M-{arm} {arm}L{arm}-{arm}")) stroke=(RED) stroke-width="3.5" {},
        }
    }
}

/// The symbols that this map uses, each centred on the origin, and their names.
pub(super) fn legend(
    map: &Map,
    marks_nodes: bool,
    marks_links: bool,
) -> Vec<(Markup, &'static str)> {
    let mut legend = Vec::new();
    for state in LINK_STATES {
        if map.links.iter().any(|link| link.state == state) {
            let symbol = html! {
                (line(state, [[-16.0, 0.0], [16.0, 0.0]]))
                @if let Some((emblem, _)) = emblem(state, 0.0, false) { (emblem) }
            };
            legend.push((symbol, link_name(state)));
        }
    }
    for state in [NodeState::Local, NodeState::Reported, NodeState::Silent] {
        if let Some(name) = node_name(state)
            && map.nodes.iter().any(|node| node.state == state)
        {
            legend.push((node(state, 7.0, false), name));
        }
    }
    if marks_nodes {
        legend.push((node(NodeState::Up, 5.0, true), "node with a finding"));
    }
    if marks_links {
        legend.push((sign(), "link with a finding"));
    }
    legend
}
