//! Where to draw each node. The same graph always gets the same places.

use fjadra::{Collide, ManyBody, PositionX, PositionY, SimulationBuilder};
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::connectivity::{self, components};
use super::model::Map;
use super::point::{Point, minus};

/// About the length of a link while the places are found.
const UNIT: f64 = 100.0;
/// The gap between connected parts. Labels need more room beside a node than above it.
const GAP: Point = [UNIT, UNIT * 0.7];
/// The shape that the whole should have: its width over its height.
const ASPECT: f64 = 2.0;
/// How far a map is pulled in one direction to fill a window.
const MOST_STRETCH: f64 = 1.5;
/// The most pixels of a link. A map of a few nodes is not spread further to fill a window.
const LONGEST_LINK: f64 = 380.0;

pub(super) struct Layout {
    /// The place of each node, between the origin and `size`.
    pub(super) places: Vec<Point>,
    pub(super) size: Point,
    /// The length of most links, roughly.
    pub(super) link_length: f64,
    /// How far it may be pulled in one direction.
    most_stretch: f64,
}

impl Layout {
    pub(super) fn with_link_length(self, length: f64) -> Self {
        let scale = length / self.link_length;
        self.scaled([scale; 2])
    }

    /// This layout, as large as fits into a window.
    pub(super) fn fitted(self, window: Point) -> Self {
        let most = LONGEST_LINK / self.link_length;
        let [x, y] = [0, 1].map(|axis| (window[axis] / self.size[axis]).min(most));
        let stretch = self.most_stretch;
        self.scaled([x.min(y * stretch), y.min(x * stretch)])
    }

    fn scaled(self, scale: Point) -> Self {
        // Rounded as they are written, so that labels are placed among the lines that are drawn.
        let scaled =
            |point: Point| [0, 1].map(|axis| (point[axis] * scale[axis] * 100.0).round() / 100.0);
        Self {
            places: self.places.into_iter().map(scaled).collect(),
            size: scaled(self.size),
            link_length: self.link_length * (scale[0] * scale[1]).sqrt(),
            most_stretch: self.most_stretch,
        }
    }
}

impl Map {
    pub(super) fn layout(&self) -> Layout {
        if !self.places.is_empty() {
            return self.true_layout();
        }
        let graph = connectivity::graph(self, |_| true);
        let parts = components(&graph);
        let laid_out = Vec::from_iter(parts.iter().map(|part| lay_out(&graph, part)));
        let sizes = Vec::from_iter(laid_out.iter().map(|points| extent(points)));
        // Of some widths for the rows of parts, take the one that comes closest to the aspect.
        let widest = sizes.iter().map(|size| size[0]).fold(0.0, f64::max);
        let area: f64 = sizes.iter().map(|size| (size[0] + GAP[0]) * (size[1] + GAP[1])).sum();
        let least_width = widest.max((area * ASPECT).sqrt() / 2.0);
        let tries =
            (0..16).map(|step| in_rows(&sizes, least_width * (1.0 + f64::from(step) / 8.0)));
        let room = |[width, height]: Point| (width / ASPECT).max(height);
        let (corners, size) =
            tries.min_by(|(_, a), (_, b)| room(*a).total_cmp(&room(*b))).unwrap_or_default();

        let mut places = vec![[0.0; 2]; self.nodes.len()];
        for ((points, part), corner) in laid_out.into_iter().zip(parts).zip(corners) {
            for (node, point) in part.into_iter().zip(points) {
                places[node] = [0, 1].map(|axis| corner[axis] + point[axis]);
            }
        }
        Layout { places, size, link_length: UNIT, most_stretch: MOST_STRETCH }
    }

    /// The nodes in their true places, at one scale for both directions.
    fn true_layout(&self) -> Layout {
        let flipped = Vec::from_iter(self.places.iter().map(|[x, y]| [*x, -y]));
        let corner =
            [0, 1].map(|axis| flipped.iter().map(|point| point[axis]).fold(f64::MAX, f64::min));
        let places = Vec::from_iter(flipped.into_iter().map(|point| minus(point, corner)));
        let size = extent(&places);
        // The room that each node has, in a square or along a line.
        let count = places.len() as f64;
        let spacing = (size[0] * size[1] / count).sqrt().max(size[0].max(size[1]) / count);
        Layout { places, size, link_length: spacing.max(1.0), most_stretch: 1.0 }
    }
}

/// Sets parts of these sizes in rows, like words on a page. Returns their corners and the size of
/// the whole.
fn in_rows(sizes: &[Point], width: f64) -> (Vec<Point>, Point) {
    let mut corners = Vec::new();
    let mut corner = [0.0; 2];
    let mut whole = [0.0f64; 2];
    for size in sizes {
        if corner[0] > 0.0 && corner[0] + size[0] > width {
            corner = [0.0, whole[1] + GAP[1]];
        }
        corners.push(corner);
        whole = [0, 1].map(|axis| whole[axis].max(corner[axis] + size[axis]));
        corner[0] += size[0] + GAP[0];
    }
    (corners, whole)
}

/// The width and height of places that start at the origin.
fn extent(points: &[Point]) -> Point {
    [0, 1].map(|axis| points.iter().map(|point| point[axis]).fold(0.0, f64::max))
}

/// The places of one connected part's nodes, with its top left corner at the origin.
fn lay_out(graph: &UnGraph<(), ()>, part: &[usize]) -> Vec<Point> {
    let links = part.iter().enumerate().flat_map(|(a, node)| {
        let others = graph
            .neighbors(NodeIndex::new(*node))
            .filter_map(|other| part.binary_search(&other.index()).ok());
        others.filter(move |b| a < *b).map(move |b| (a, b))
    });
    let links = Vec::from_iter(links);
    let degrees =
        Vec::from_iter(part.iter().map(|node| graph.neighbors(NodeIndex::new(*node)).count()));
    // A hub needs longer links, to have room for its neighbors around it.
    let length =
        |&(a, b): &(usize, usize)| UNIT * (degrees[a].max(degrees[b]) as f64 / 5.0).sqrt().max(0.8);
    let repulsion = UNIT * UNIT / (40.0 + part.len() as f64).sqrt() / 8.0;
    let simulation = |start: Vec<Point>, repulsion: f64| {
        let lengths = Vec::from_iter(links.iter().map(length));
        let springs = fjadra::Link::new(links.iter().copied())
            .distance(move |_: &_, link: usize| lengths[link])
            .iterations(2);
        SimulationBuilder::default()
            .build(start.into_iter().map(|[x, y]| fjadra::Node::default().position(x, y)))
            .add_force("links", springs)
            .add_force("apart", ManyBody::new().strength(-repulsion))
    };
    // Nodes that cannot pass each other stay tangled, so they take up room only in a second round.
    let mut untangling = simulation(rough_places(graph, part), repulsion);
    untangling.step();
    let untangled = upright(&Vec::from_iter(untangling.positions()), &links);
    let [width, height] = extent(&untangled);
    let centred = untangled.iter().map(|[x, y]| [x - width / 2.0, y - height / 2.0]).collect();
    // A pull to the middle draws long branches in, and large nodes open up clusters. Both would
    // skew a small part, which has room anyway. The pull weakens with size, or a large mesh would
    // crumple.
    let (pull, radius) = match part.len() {
        ..=30 => (0.0, 0.35),
        nodes => ((4.0 / nodes as f64).min(0.02), 0.5),
    };
    let mut spreading = simulation(centred, repulsion * 2.0)
        .add_force("x", PositionX::new().strength(pull))
        .add_force("y", PositionY::new().strength(pull * ASPECT * ASPECT))
        .add_force("room", Collide::new().radius(move |_| UNIT * radius));
    spreading.set_alpha(0.5);
    spreading.step();
    upright(&Vec::from_iter(spreading.positions()), &links)
}

/// The points, turned so that they take little room and few links slant. That sets a grid upright
/// and lays a chain flat.
fn upright(points: &[Point], links: &[(usize, usize)]) -> Vec<Point> {
    let cost = |points: &[Point]| {
        let slant = |&(a, b): &(usize, usize)| {
            let [x, y] = minus(points[a], points[b]);
            (2.0 * y.atan2(x)).sin().abs()
        };
        let mean_slant = links.iter().map(slant).sum::<f64>() / links.len().max(1) as f64;
        let [width, height] = extent(points);
        (width / ASPECT + height) * (3.0 + mean_slant)
    };
    let turns = (0..180).map(|degrees| turned(points, f64::from(degrees).to_radians()));
    let with_costs = turns.map(|points| (cost(&points), points));
    let (_, best) = with_costs.min_by(|(a, _), (b, _)| a.total_cmp(b)).unwrap_or_default();
    best
}

/// The points turned by an angle, with their top left corner at the origin.
fn turned(points: &[Point], angle: f64) -> Vec<Point> {
    let (sine, cosine) = angle.sin_cos();
    let points =
        Vec::from_iter(points.iter().map(|[x, y]| [x * cosine - y * sine, x * sine + y * cosine]));
    let least = [0, 1].map(|axis| points.iter().map(|point| point[axis]).fold(f64::MAX, f64::min));
    points.iter().map(|point| [point[0] - least[0], point[1] - least[1]]).collect()
}

/// First places for the nodes, by their hops to far-apart nodes. Forces alone would leave a large
/// mesh folded over itself.
fn rough_places(graph: &UnGraph<(), ()>, part: &[usize]) -> Vec<Point> {
    let hops_from = |start: usize| {
        let hops = dijkstra(graph, NodeIndex::new(part[start]), None, |_| 1);
        Vec::from_iter(
            part.iter().map(|node| hops.get(&NodeIndex::new(*node)).copied().unwrap_or(0i32)),
        )
    };
    let farthest = |key: &dyn Fn(usize) -> i32| {
        hops_from((0..part.len()).max_by_key(|node| key(*node)).unwrap_or(0))
    };
    let first = hops_from(0);
    let east = farthest(&|node| first[node]);
    let west = farthest(&|node| east[node]);
    let between = farthest(&|node| east[node].min(west[node]));
    let south = farthest(&|node| between[node] + east[node].min(west[node]));
    let north = farthest(&|node| south[node] + east[node].min(west[node]));
    // A turn of the golden angle for each node keeps those with equal hops apart.
    let place = |node: usize| {
        let (sine, cosine) = (node as f64 * 2.4).sin_cos();
        [
            f64::from(west[node] - east[node]) / 2.0 + cosine / 10.0,
            f64::from(north[node] - south[node]) / 2.0 + sine / 10.0,
        ]
        .map(|hops| hops * UNIT)
    };
    (0..part.len()).map(place).collect()
}
