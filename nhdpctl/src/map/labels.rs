//! On which side of its place each label stands, and from which zoom on it has room there.

use std::f64::consts::{SQRT_2, TAU};

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::clearance::Rect;
use super::point::{Point, minus};

pub(super) const FONT_SIZE: f64 = 13.0;
/// The pixels that stay free around a label.
const PADDING: f64 = 1.5;
/// The directions in which a label may stand, in 24ths of a turn, clockwise from the right. The
/// most legible come first.
const DIRECTIONS: [u8; 24] =
    [18, 6, 0, 12, 21, 3, 15, 9, 22, 2, 14, 10, 20, 4, 16, 8, 23, 1, 13, 11, 19, 5, 17, 7];
/// Pixels between a symbol and its label. Farther out, a label fits between lines at a narrower
/// angle.
const GAPS: [f64; 4] = [1.0, 7.0, 14.0, 22.0];
/// The zoom at which a free side is as good as any. It is that of a window smaller than planned.
const ROOMY: f64 = 0.7;
/// The zoom below which no label is shown. It bounds the search for what is in a label's way.
const LEAST_ZOOM: f64 = 0.15;

/// A node, or the middle of a link.
pub(super) struct Spot {
    pub(super) place: Point,
    /// The radius of the symbol there, in pixels.
    pub(super) radius: f64,
    pub(super) text: Option<String>,
    pub(super) shown: Shown,
}

/// When a label is shown.
#[derive(Clone, Copy)]
pub(super) enum Shown {
    /// The label is shown from the start, even if it has to lie over a line.
    Always,
    /// The label is shown once it has room, and not below this zoom.
    WithRoom(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) rect: Rect,
    /// The pixels between the label and its symbol.
    gap: f64,
    /// The least zoom at which the label is shown.
    pub(super) from_zoom: f64,
}

impl Label {
    /// The start of the label's baseline and its `text-anchor`, such that narrower letters than
    /// were allowed for still stand next to the symbol.
    pub(super) fn anchor(&self) -> (Point, &'static str) {
        let [x, y] = self.rect.centre;
        let half_width = self.rect.half[0] - PADDING;
        let baseline = y + FONT_SIZE * 0.35;
        match x {
            _ if x > half_width / 2.0 => ([x - half_width, baseline], "start"),
            _ if x < -half_width / 2.0 => ([x + half_width, baseline], "end"),
            _ => ([x, baseline], "middle"),
        }
    }
}

/// A label for each spot that has a text. Earlier spots have the first choice.
///
/// Where every side still has a line at `deepest_zoom`, as at a hub, the label comes into sight at
/// half that zoom, over the lines, and only keeps clear of symbols and other labels.
pub(super) fn place(spots: &[Spot], lines: &[[Point; 2]], deepest_zoom: f64) -> Vec<Option<Label>> {
    let points = spots.iter().enumerate().map(|(index, spot)| GeomWithData::new(spot.place, index));
    let mut placer = Placer {
        spots,
        points: RTree::bulk_load(points.collect()),
        lines: RTree::bulk_load(lines.iter().map(|[from, to]| Line::new(*from, *to)).collect()),
        labels: vec![None; spots.len()],
        longest_reach: spots
            .iter()
            .map(|spot| Rect::square(spot.radius).reach())
            .fold(0.0, f64::max),
    };
    for (index, spot) in spots.iter().enumerate() {
        if let Some(text) = &spot.text
            && let Some(label) = placer.best_label(index, text, deepest_zoom)
        {
            placer.longest_reach = placer.longest_reach.max(label.rect.reach());
            placer.labels[index] = Some(label);
        }
    }
    placer.labels
}

struct Placer<'a> {
    spots: &'a [Spot],
    points: RTree<GeomWithData<Point, usize>>,
    lines: RTree<Line<Point>>,
    labels: Vec<Option<Label>>,
    /// The farthest that any symbol or label so far reaches from its place.
    longest_reach: f64,
}

impl Placer<'_> {
    /// Chooses the side for the label of the spot with this index, among the labels so far.
    fn best_label(&self, index: usize, text: &str, deepest_zoom: f64) -> Option<Label> {
        let spot = &self.spots[index];
        let (clear_by, over_lines_from) = match spot.shown {
            Shown::Always => (1.0, LEAST_ZOOM),
            Shown::WithRoom(_) => (deepest_zoom, deepest_zoom / 2.0),
        };
        let mut sides = sides_of(spot.radius, text);
        self.avoid_lines(spot.place, &mut sides, clear_by);
        sides.retain(|side| side.from_zoom <= clear_by);
        if sides.is_empty() {
            // Every side has a line. Of the nearest sides, keep the quarter with the fewest.
            sides = sides_of(spot.radius, text);
            sides.truncate(DIRECTIONS.len());
            self.sort_by_own_lines(spot.place, &mut sides);
            sides.truncate(DIRECTIONS.len() / 4);
            for side in &mut sides {
                side.from_zoom = over_lines_from;
            }
        }
        self.avoid_spots(index, &mut sides);

        // A label stands far from its symbol only if it would otherwise be hidden at first.
        let cost = |side: &Label| side.from_zoom.max(ROOMY + side.gap / 75.0);
        let mut label = sides.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        label.from_zoom = match spot.shown {
            Shown::Always => label.from_zoom.min(ROOMY),
            Shown::WithRoom(least) => label.from_zoom.max(least).min(deepest_zoom),
        };
        Some(label)
    }

    /// Raises each side's zoom until no line is in its way, or until it is past `clear_by`.
    fn avoid_lines(&self, place: Point, sides: &mut [Label], clear_by: f64) {
        for (line, squared) in self.lines.nearest_neighbor_iter_with_distance_2(place) {
            let from = minus(line.from, place);
            let to = minus(line.to, place);
            let is_open =
                |side: &&mut Label| side.from_zoom <= clear_by && can_touch(side, squared, 0.0);
            let mut open = sides.iter_mut().filter(is_open).peekable();
            if open.peek().is_none() {
                break;
            }
            for side in open {
                side.from_zoom = side.from_zoom.max(side.rect.clear_of_line(from, to));
            }
        }
    }

    /// Raises each side's zoom until no other symbol or label is in its way.
    fn avoid_spots(&self, own: usize, sides: &mut [Label]) {
        let place = self.spots[own].place;
        let others = self.points.nearest_neighbor_iter_with_distance_2(place);
        for (other, squared) in others.filter(|(other, _)| other.data != own) {
            let spot = &self.spots[other.data];
            let label = self.labels[other.data];
            let offset = minus(spot.place, place);
            let is_open = |side: &&mut Label| {
                side.from_zoom.is_finite()
                    && can_touch(side, squared, self.longest_reach + side.gap * SQRT_2)
            };
            let mut open = sides.iter_mut().filter(is_open).peekable();
            if open.peek().is_none() {
                break;
            }
            for side in open {
                // Closer to another symbol than to its own, it would be taken for that one's label.
                let symbol = side.rect.clear_of_rect(Rect::square(spot.radius + side.gap), offset);
                side.from_zoom = side.from_zoom.max(symbol);
                if let Some(label) = label {
                    // A label that is not shown yet is in nobody's way.
                    let apart = side.rect.clear_of_rect(label.rect, offset);
                    if apart > label.from_zoom {
                        side.from_zoom = side.from_zoom.max(apart);
                    }
                }
            }
        }
    }

    /// Puts first the sides that the fewest of the lines from this place run through.
    fn sort_by_own_lines(&self, place: Point, sides: &mut [Label]) {
        let own = self.lines.nearest_neighbor_iter_with_distance_2(place);
        let own = Vec::from_iter(
            own.take_while(|(_, squared)| *squared < 1e-9)
                .map(|(line, _)| (minus(line.from, place), minus(line.to, place))),
        );
        sides.sort_by_cached_key(|side| {
            own.iter().filter(|(from, to)| side.rect.clear_of_line(*from, *to) > 0.0).count()
        });
    }
}

/// Whether a thing at this squared distance, which reaches so many pixels, can still be in the way.
fn can_touch(side: &Label, squared: f64, reach: f64) -> bool {
    side.from_zoom * squared.sqrt() < side.rect.reach() + reach
}

/// Where a label could stand around a symbol, the best first.
fn sides_of(radius: f64, text: &str) -> Vec<Label> {
    let half = [width(text) / 2.0 + PADDING, FONT_SIZE / 2.0 + PADDING];
    let side = |gap: f64, direction: u8| {
        let (sine, cosine) = (f64::from(direction) / 24.0 * TAU).sin_cos();
        // It touches the circle with a corner, or, near the axes, with a side.
        let centre = [(cosine, half[0]), (sine, half[1])]
            .map(|(share, half)| share * (radius + gap) + (share * 2.0).clamp(-1.0, 1.0) * half);
        Label { rect: Rect { centre, half }, gap, from_zoom: LEAST_ZOOM }
    };
    GAPS.iter().flat_map(|gap| DIRECTIONS.map(|direction| side(*gap, direction))).collect()
}

/// The width of a text in pixels. The reader's font is not known, so this is for a wide one, such
/// as DejaVu Sans.
pub(super) fn width(text: &str) -> f64 {
    let ems = |letter| match letter {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ' ' | '\'' => 0.34,
        'f' | 'r' | 't' | '-' | '/' | '\\' | '(' | ')' | '[' | ']' => 0.42,
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 1.0,
        'a'..='z' | '0'..='9' => 0.64,
        '!'..='~' => 0.84,
        _ => 1.05,
    };
    text.chars().map(ems).sum::<f64>() * FONT_SIZE
}
