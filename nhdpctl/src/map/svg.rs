//! The map as a picture that stands alone, with no script.

use maud::{Markup, html};

use super::drawing::{Drawing, shortened, translate};
use super::labels::{self, FONT_SIZE};
use super::marks::Marks;
use super::symbols::LEGEND_SYMBOL;
use super::{Finding, Map};

/// With more nodes, only the names that have room are written out.
const ALL_NAMED: usize = 120;

impl Map {
    pub(super) fn svg(&self, findings: &[Finding]) -> Markup {
        let every_name = self.nodes.len() <= ALL_NAMED;
        let widths = self.nodes.iter().map(|node| labels::width(&shortened(node.label.as_str())));
        let mean_width = widths.sum::<f64>() / self.nodes.len().max(1) as f64;
        let layout = self.layout().with_link_length(mean_width + 70.0);
        let marks = Marks::new(self, findings);
        let drawing = Drawing::new(self, &marks, &layout, every_name);

        let [[left, top], [right, bottom]] = drawing.bounds();
        let (mut legend, mut legend_end) = (Vec::new(), left + 8.0);
        for (symbol, name) in drawing.legend() {
            let centre = [legend_end + LEGEND_SYMBOL[0] / 2.0, bottom + LEGEND_SYMBOL[1] / 2.0];
            legend.push((symbol, name, centre));
            legend_end += LEGEND_SYMBOL[0] + labels::width(name).ceil() + 16.0;
        }
        let (width, height) = (right.max(legend_end) - left, bottom + LEGEND_SYMBOL[1] - top);
        html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) viewBox=(format!("{left} {top} {width} {height}"))
                role="img" aria-label="Map of the network" {
                rect x=(left) y=(top) width=(width) height=(height) fill="white" {}
                (drawing.elements())
                @for (symbol, name, centre) in legend {
                    g transform=(translate(centre)) {
                        (symbol)
                        text x=(LEGEND_SYMBOL[0] / 2.0 + 2.0) y="4" font-family="sans-serif" font-size=(FONT_SIZE) { (name) }
                    }
                }
            }
        }
    }
}
