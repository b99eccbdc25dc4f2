//! `line:5` and its like.

use super::scenario::{Layout, Topology};
use crate::limits::{MAX_TWO_HOP, check_count, too_dense};
use crate::loss::both_ways;

pub(super) const EXAMPLES: &str = "line:5, mesh:50, grid:10x10 or random:1000";

/// Reads a shorthand. Returns `None` if the text is not meant as one.
pub(super) fn parse(text: &str) -> Option<Result<Topology, String>> {
    let text = text.trim().to_lowercase();
    let (shape, size) = text.split_once(':')?;
    ["line", "mesh", "grid", "random"].contains(&shape).then(|| build(shape, size))
}

fn build(shape: &str, size: &str) -> Result<Topology, String> {
    let sides: Option<Vec<usize>> =
        size.split(['x', '×']).map(|side| side.trim().parse().ok()).collect();
    let (width, count) = match (shape, sides.as_deref()) {
        ("grid", Some(&[width, height])) => (width, width.saturating_mul(height)),
        ("line" | "mesh" | "random", Some(&[count])) => (count, count),
        _ => return Err(format!("expected a shorthand such as {EXAMPLES}")),
    };
    check_count(count)?;
    let layout = match shape {
        "random" => Layout::Random,
        "mesh" if count.saturating_pow(3) > MAX_TWO_HOP => return Err(too_dense()),
        "mesh" => Layout::Fixed(both_ways((0..count).flat_map(|a| (0..a).map(move |b| (a, b))))),
        _ => {
            let across = (1..count).filter(|b| b % width != 0).map(|b| (b - 1, b));
            Layout::Fixed(both_ways(across.chain((width..count).map(|b| (b - width, b)))))
        }
    };
    Ok(Topology::numbered(count, layout))
}
