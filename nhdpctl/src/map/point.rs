//! Places on the map.

/// An x and a y, which grow to the right and downwards.
pub(super) type Point = [f64; 2];

/// The vector from `b` to `a`.
pub(super) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}
