//! Points in a plane, and which are near each other.

use std::collections::BTreeMap;

use rand::RngExt;

use crate::limits::{MAX_TWO_HOP, too_dense};
use crate::random::Random;

pub(crate) type Point = [f64; 2];

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    // Not `hypot`, whose last digit differs between platforms.
    ((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])).sqrt()
}

pub(crate) fn random_point(area: Point, random: &mut Random) -> Point {
    area.map(|side| side * random.random::<f64>())
}

/// Each pair of points that are within `range`, once.
pub(crate) fn pairs_within(points: &[Point], range: f64) -> Result<Vec<(usize, usize)>, String> {
    let mut cells = BTreeMap::<_, Vec<usize>>::new();
    let mut pairs = Vec::new();
    for (b, point) in points.iter().enumerate() {
        let [x, y] = point.map(|coordinate| i64::from((coordinate / range).floor() as i32));
        // The cells are as wide as the range, so only the nine around a point can have its pairs.
        let cells_around = (x - 1..=x + 1).flat_map(|x| cells.range((x, y - 1)..=(x, y + 1)));
        for &a in cells_around.flat_map(|(_, cell)| cell) {
            if distance(points[a], *point) <= range {
                pairs.push((a, b));
            }
        }
        if pairs.len() > MAX_TWO_HOP / 4 {
            return Err(too_dense());
        }
        cells.entry((x, y)).or_default().push(b);
    }
    Ok(pairs)
}

/// The `wanted` shortest pairs among `count` random points in a square.
pub(crate) fn random_graph(
    count: usize,
    wanted: usize,
    random: &mut Random,
) -> Result<Vec<(usize, usize)>, String> {
    let points: Vec<_> = (0..count).map(|_| random_point([1.0; 2], random)).collect();
    let mut range = 1.0 / (count as f64).sqrt();
    let mut pairs = Vec::new();
    while pairs.len() < wanted.min(count * (count - 1) / 2) {
        range *= 2.0;
        pairs = pairs_within(&points, range)?;
    }
    let length = |(a, b): &(usize, usize)| distance(points[*a], points[*b]);
    pairs.sort_by(|a, b| length(a).total_cmp(&length(b)));
    pairs.truncate(wanted);
    Ok(pairs)
}
