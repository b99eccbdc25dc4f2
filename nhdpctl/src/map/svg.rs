//! The map as a picture that stands alone, with no script.

use maud::{Markup, html};

use super::drawing::{Drawing, Names, shortened, translate};
use super::findings::Finding;
use super::labels::{self, FONT_SIZE};
use super::marks::Marks;
use super::model::Map;
use super::symbols::LEGEND_SYMBOL;

/// The most nodes that all get their names. With more, only the names that have room are written
/// out.
const ALL_NAMED: usize = 120;

pub(super) fn picture(map: &Map, findings: &[Finding]) -> Markup {
    let names = if map.nodes.len() <= ALL_NAMED { Names::All } else { Names::WithRoom };
    let widths = map.nodes.iter().map(|node| labels::width(&shortened(node.label.as_str())));
    let mean_width = widths.sum::<f64>() / map.nodes.len().max(1) as f64;
    let layout = map.layout().with_link_length(mean_width + 70.0);
    let marks = Marks::new(map, findings);
    let drawing = Drawing::new(map, &marks, &layout, names);

    let [[left, top], [right, bottom]] = drawing.bounds();
    let [symbol_width, symbol_height] = LEGEND_SYMBOL;
    let mut legend = Vec::new();
    let mut legend_end = left + 8.0;
    for (symbol, name) in drawing.legend() {
        let centre = [legend_end + symbol_width / 2.0, bottom + symbol_height / 2.0];
        legend.push((symbol, name, centre));
        legend_end += symbol_width + labels::width(name).ceil() + 16.0;
    }
    let width = right.max(legend_end) - left;
    let height = bottom + symbol_height - top;
    html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox=(format!("{left} {top} {width} {height}"))
            role="img" aria-label="Map of the network" {
            rect x=(left) y=(top) width=(width) height=(height) fill="white" {}
            (drawing.elements())
            @for (symbol, name, centre) in legend {
                g transform=(translate(centre)) {
                    (symbol)
                    text x=(symbol_width / 2.0 + 2.0) y="4" font-family="sans-serif" font-size=(FONT_SIZE) { (name) }
                }
            }
        }
    }
}
