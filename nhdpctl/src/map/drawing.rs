//! The nodes, links and labels as SVG elements, for the picture and for the report.
//!
//! `report.js` reads what is written here: the ids, the classes and the `data-` attributes.

use std::cmp::Reverse;

use maud::{Markup, html};
use rstar::RTree;

use super::findings::Finding;
use super::labels::{self, FONT_SIZE, Label, Shown, Spot};
use super::layout::Layout;
use super::marks::Marks;
use super::model::Map;
use super::point::{Point, minus};
use super::symbols::{self, INK, LINK_STATES, RING, loss_name};

const LONGEST_LABEL: usize = 24;
/// The most nodes that are drawn at full size.
const FEW_NODES: usize = 100;
/// The pixels that links need for captions. Among shorter ones, it is not clear to which a share of
/// loss belongs.
const CAPTIONED_LINK: f64 = 70.0;
/// The pixels of a link at the deepest zoom. Nobody should have to zoom further for a label.
const LONGEST_LINK: f64 = 700.0;

/// Which nodes' names are shown from the start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    All,
    /// Each name waits for a zoom at which it has room.
    WithRoom,
}

/// A map whose nodes and labels all have their places.
pub(super) struct Drawing<'a> {
    map: &'a Map,
    marks: &'a Marks<'a>,
    layout: &'a Layout,
    node_radius: f64,
    /// Where each link has its emblem and its caption.
    middles: Vec<Point>,
    /// The text and the label of each node, and then of each link.
    labels: Vec<Option<(String, Label)>>,
}

pub(super) fn node_id(index: usize) -> String {
    format!("node-{index}")
}

pub(super) fn link_id(index: usize) -> String {
    format!("link-{index}")
}

/// A name as it stands on the map.
pub(super) fn shortened(label: &str) -> String {
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.into(),
    }
}

impl<'a> Drawing<'a> {
    pub(super) fn new(
        map: &'a Map,
        marks: &'a Marks<'a>,
        layout: &'a Layout,
        names: Names,
    ) -> Self {
        let node_radius = if map.nodes.len() <= FEW_NODES { 7.0 } else { 4.5 };
        let labels = vec![None; map.nodes.len() + map.links.len()];
        let mut drawing = Self { map, marks, layout, node_radius, middles: Vec::new(), labels };
        drawing.middles = drawing.find_middles();
        let (slots, spots): (Vec<_>, Vec<_>) = drawing.spots(names).into_iter().unzip();
        let lines = Vec::from_iter((0..map.links.len()).map(|link| drawing.ends(link)));
        let placed = labels::place(&spots, &lines, drawing.deepest_zoom());
        for ((slot, spot), label) in slots.into_iter().zip(spots).zip(placed) {
            drawing.labels[slot] = spot.text.zip(label);
        }
        drawing
    }

    /// The zoom at which every label is shown.
    pub(super) fn deepest_zoom(&self) -> f64 {
        (LONGEST_LINK / self.layout.link_length).max(2.0)
    }

    /// The places that labels belong to or must avoid, each with its slot in `labels`. Nodes with a
    /// finding come first, and links last, as earlier ones have the first choice.
    fn spots(&self, names: Names) -> Vec<(usize, Spot)> {
        let mut spots = Vec::new();
        let shown = if names == Names::All { Shown::Always } else { Shown::WithRoom(0.0) };
        for (index, node) in self.map.nodes.iter().enumerate() {
            let ring = if self.marks.on_node[index].is_empty() { 0.0 } else { RING };
            let text = Some(shortened(node.label.as_str()));
            let place = self.layout.places[index];
            let radius = self.node_radius + ring;
            spots.push((index, Spot { place, radius, text, shown }));
        }
        spots.sort_by_key(|(index, _)| Reverse(self.marks.on_node[*index].len()));
        let shown = Shown::WithRoom(CAPTIONED_LINK / self.layout.link_length);
        for (index, link) in self.map.links.iter().enumerate() {
            let emblem = self.emblem(index);
            let text = link.caption();
            if emblem.is_some() || text.is_some() {
                let radius = emblem.map_or(2.0, |(_, radius)| radius);
                let spot = Spot { place: self.middles[index], radius, text, shown };
                spots.push((self.map.nodes.len() + index, spot));
            }
        }
        spots
    }

    fn ends(&self, link: usize) -> [Point; 2] {
        self.map.links[link].ends.map(|end| self.layout.places[end])
    }

    /// Chooses the point on each link for its emblem and caption. In a regular mesh the very middle
    /// of a link is often under a node, or on another's middle.
    fn find_middles(&self) -> Vec<Point> {
        let mut taken = RTree::bulk_load(self.layout.places.clone());
        let enough = self.layout.link_length / 5.0;
        let middle = |link: usize| {
            let [from, to] = self.ends(link);
            let at = |share: f64| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share);
            if self.emblem(link).is_none() {
                return at(0.5);
            }
            let room = |place: &Point| {
                let nearest = taken.nearest_neighbor(*place).map(|other| minus(*other, *place));
                nearest.map_or(enough, |[x, y]| x.hypot(y).min(enough))
            };
            // Of several that have enough room, the last is taken.
            let places = [0.3, 0.7, 0.4, 0.6, 0.5].map(at);
            let best =
                places.into_iter().max_by(|a, b| room(a).total_cmp(&room(b))).unwrap_or(from);
            taken.insert(best);
            best
        };
        (0..self.map.links.len()).map(middle).collect()
    }

    fn emblem(&self, link: usize) -> Option<(Markup, f64)> {
        let [from, to] = self.ends(link);
        let degrees = (to[1] - from[1]).atan2(to[0] - from[0]).to_degrees();
        symbols::emblem(self.map.links[link].state, degrees, !self.marks.on_link[link].is_empty())
    }

    /// The corners of all that is shown at a zoom of 1.
    pub(super) fn bounds(&self) -> [Point; 2] {
        let margin = self.node_radius + RING + FONT_SIZE;
        let mut least = [-margin; 2];
        let mut most = self.layout.size.map(|size| size + margin);
        for (place, label) in self.layout.places.iter().chain(&self.middles).zip(&self.labels) {
            if let Some((_, Label { rect, from_zoom, .. })) = label
                && *from_zoom <= 1.0
            {
                for axis in [0, 1] {
                    let centre = place[axis] + rect.centre[axis];
                    least[axis] = least[axis].min(centre - rect.half[axis]);
                    most[axis] = most[axis].max(centre + rect.half[axis]);
                }
            }
        }
        [least.map(f64::floor), most.map(f64::ceil)]
    }

    /// The links and, above them, the nodes. Labels that have no room at a zoom of 1 are hidden.
    pub(super) fn elements(&self) -> Markup {
        html! {
            g font-family="sans-serif" font-size=(FONT_SIZE) {
                @for state in LINK_STATES {
                    @for (index, link) in self.map.links.iter().enumerate() {
                        @if link.state == state { (self.link(index)) }
                    }
                }
                @for index in 0..self.map.nodes.len() { (self.node(index)) }
            }
        }
    }

    fn node(&self, index: usize) -> Markup {
        let node = &self.map.nodes[index];
        let findings = &self.marks.on_node[index];
        html! {
            g.node id=(node_id(index)) transform=(translate(self.layout.places[index])) {
                title {
                    (node.label)
                    @if let Some(state) = symbols::node_name(node.state) { " (" (state) ")" }
                    @if !node.addresses.is_empty() { "\n" (node.addresses.join(", ")) }
                    (finding_lines(findings))
                }
                g.symbol { (symbols::node(node.state, self.node_radius, !findings.is_empty())) }
                (self.label(index, INK))
            }
        }
    }

    fn link(&self, index: usize) -> Markup {
        let link = &self.map.links[index];
        let findings = &self.marks.on_link[index];
        let [from, to] = link.ends.map(|end| &self.map.nodes[end].label);
        let slot = self.map.nodes.len() + index;
        let emblem = self.emblem(index);
        html! {
            g.link id=(link_id(index)) {
                title {
                    (from) " to " (to) " (" (symbols::link_name(link.state)) ")"
                    @if findings.is_empty() && link.loss.iter().any(Option::is_some) {
                        "\nLoss: " (loss_name(link.loss[0])) " there, " (loss_name(link.loss[1])) " back"
                    }
                    (finding_lines(findings))
                }
                (symbols::line(link.state, self.ends(index)))
                @if emblem.is_some() || self.labels[slot].is_some() {
                    g transform=(translate(self.middles[index])) {
                        @if let Some((emblem, _)) = emblem { g.symbol { (emblem) } }
                        (self.label(slot, "#9a4f00"))
                    }
                }
            }
        }
    }

    /// The text of a label. It has a white rim, for the few that have to lie over lines.
    fn label(&self, slot: usize, colour: &str) -> Markup {
        let Some((text, label)) = &self.labels[slot] else { return html! {} };
        let ([x, y], anchor) = label.anchor();
        let is_hidden = label.from_zoom > 1.0;
        html! {
            text.label x=(format!("{x:.1}")) y=(format!("{y:.1}")) text-anchor=(anchor) fill=(colour)
                stroke="white" stroke-width="4" stroke-linejoin="round" paint-order="stroke"
                data-from-zoom=(format!("{:.3}", label.from_zoom)) display=[is_hidden.then_some("none")] { (text) }
        }
    }

    pub(super) fn legend(&self) -> Vec<(Markup, &'static str)> {
        let any = |findings: &[Vec<&Finding>]| findings.iter().any(|some| !some.is_empty());
        symbols::legend(self.map, any(&self.marks.on_node), any(&self.marks.on_link))
    }
}

/// A line of a tooltip for each finding.
fn finding_lines(findings: &[&Finding]) -> Markup {
    html! { @for finding in findings { "\n" (finding.kind.title()) ": " (finding.message) } }
}

pub(super) fn translate([x, y]: Point) -> String {
    format!("translate({x:.2} {y:.2})")
}
