//! From which zoom on two things on the map no longer touch.
//!
//! Zooming moves places apart, while text and symbols keep their size. So a [`Rect`] is in pixels
//! from its own place, and the other thing's place is in the map's units from there.

use super::point::{Point, minus};

/// The distance from a place within which a line goes through it at any zoom.
const THROUGH: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Rect {
    pub(super) centre: Point,
    /// Half the width and half the height.
    pub(super) half: Point,
}

impl Rect {
    pub(super) fn square(half: f64) -> Self {
        Self { centre: [0.0; 2], half: [half; 2] }
    }

    /// The distance from the rectangle's place to its farthest corner.
    pub(super) fn reach(self) -> f64 {
        (self.centre[0].abs() + self.half[0]).hypot(self.centre[1].abs() + self.half[1])
    }

    /// The zoom above which the rectangle is clear of `other`, which belongs to `place`.
    pub(super) fn clear_of_rect(self, other: Self, place: Point) -> f64 {
        let overlapping = Self {
            centre: minus(self.centre, other.centre),
            half: [self.half[0] + other.half[0], self.half[1] + other.half[1]],
        };
        overlapping.clear_of_point(place)
    }

    /// The zoom above which the rectangle is clear of the line between two places.
    pub(super) fn clear_of_line(self, from: Point, to: Point) -> f64 {
        let ends = self.clear_of_point(from).max(self.clear_of_point(to));
        let along = minus(to, from);
        let offset = cross(from, along);
        let is_between_ends = from[0] * to[0] + from[1] * to[1] <= THROUGH;
        if offset.abs() < THROUGH && is_between_ends {
            return if ends > 0.0 { f64::INFINITY } else { 0.0 };
        }
        // The last touch is that of an end with a side, or of the line with a corner.
        let mut zoom = ends;
        for [x, y] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
            let corner = [self.centre[0] + x * self.half[0], self.centre[1] + y * self.half[1]];
            if cross(corner, from) * cross(corner, to) < 0.0 {
                zoom = zoom.max(cross(corner, along) / offset);
            }
        }
        zoom
    }

    /// The zoom above which the rectangle is clear of a place. As the zoom grows, the place moves
    /// outwards, and is inside from the zoom at which it `enters` to that at which it `leaves`.
    fn clear_of_point(self, point: Point) -> f64 {
        let mut enters = 0.0f64;
        let mut leaves = f64::INFINITY;
        for ((point, centre), half) in point.into_iter().zip(self.centre).zip(self.half) {
            if point != 0.0 {
                let at_low_side = (centre - half) / point;
                let at_high_side = (centre + half) / point;
                enters = enters.max(at_low_side.min(at_high_side));
                leaves = leaves.min(at_low_side.max(at_high_side));
            } else if centre.abs() > half {
                return 0.0;
            }
        }
        if enters <= leaves { leaves } else { 0.0 }
    }
}

fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rectangle from 10 to 50 pixels right of its place, and 10 high.
    const RIGHT: Rect = Rect { centre: [30.0, 0.0], half: [20.0, 5.0] };

    #[test]
    fn a_line_nearby_moves_out_of_the_way_and_one_from_the_same_place_never_does() {
        for (from, to, zoom) in [
            ([25.0, -100.0], [25.0, 100.0], 2.0),
            // At first this one passes between the place and the rectangle.
            ([5.0, -100.0], [5.0, 100.0], 10.0),
            ([-25.0, -100.0], [-25.0, 100.0], 0.0),
            ([100.0, 0.0], [200.0, 0.0], 0.5),
            ([0.0, 0.0], [100.0, 1.0], f64::INFINITY),
            ([-100.0, 0.0], [100.0, 0.0], f64::INFINITY),
            ([0.0, 0.0], [100.0, 100.0], 0.0),
        ] {
            assert_eq!(RIGHT.clear_of_line(from, to), zoom, "{from:?} {to:?}");
        }
    }

    #[test]
    fn rectangles_part_unless_they_overlap_at_the_same_place() {
        assert_eq!(RIGHT.clear_of_rect(RIGHT, [20.0, 0.0]), 2.0);
        assert_eq!(RIGHT.clear_of_rect(RIGHT, [0.0, 20.0]), 0.5);
        assert_eq!(RIGHT.clear_of_rect(RIGHT, [0.0, 0.0]), f64::INFINITY);
        assert_eq!(RIGHT.clear_of_rect(Rect::square(7.0), [0.0, 0.0]), 0.0);
    }
}
