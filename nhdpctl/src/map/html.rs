//! A report in one HTML file, which loads nothing.

use std::path::Path;

use anyhow::Context;
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use super::drawing::{Drawing, Names};
use super::findings::Finding;
use super::marks::Marks;
use super::model::Map;
use super::point::Point;
use super::symbols::LEGEND_SYMBOL;
use super::tables;

const STYLE: &str = include_str!("report.css");
/// The page's script. No data is written into it, so that no remote text can become code.
const SCRIPT: &str = include_str!("report.js");
/// The pixels that a laptop's window has for the map, which are those of a zoom of 1.
const WINDOW: Point = [1280.0, 620.0];
/// The most nodes that all get their names. With more, a name appears only at a zoom at which it
/// has room.
const ALL_NAMED: usize = 30;

/// A report: the map, its findings and links, and whatever the command adds.
pub(crate) struct Page<'a> {
    pub(crate) title: String,
    pub(crate) summary: String,
    pub(crate) map: &'a Map,
    /// The findings, which must be sorted by kind.
    pub(crate) findings: &'a [Finding],
    /// What follows the table of links. The page's policy refuses `style` attributes.
    pub(crate) rest: Markup,
}

impl Page<'_> {
    pub(crate) fn save(&self, path: &Path) -> anyhow::Result<()> {
        let marks = Marks::new(self.map, self.findings);
        let rows = tables::rows(self.findings, &marks);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width";
                    meta http-equiv="Content-Security-Policy" content=(policy());
                    link rel="icon" href="data:,";
                    title { (self.title) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    div #overview {
                        header {
                            h1 { (self.title) }
                            p { (self.summary) }
                            nav {
                                @if rows.is_empty() { span.kind { "No findings" } }
                                (tables::kinds(&rows))
                                a href="#findings" { "Findings" }
                                a href="#links" { "Links" }
                            }
                        }
                        (self.figure(&marks))
                    }
                    main {
                        section #findings { h2 { "Findings" } (tables::findings(&rows)) }
                        section #links { h2 { "Links" } (tables::links(self.map)) }
                        (self.rest)
                    }
                    script type="module" { (PreEscaped(SCRIPT)) }
                }
            }
        };
        std::fs::write(path, page.into_string())
            .with_context(|| format!("cannot write {}", path.display()))
    }

    /// The map with its legend and controls. With no script the map is still there, but stands
    /// still.
    fn figure(&self, marks: &Marks<'_>) -> Markup {
        let layout = self.map.layout().fitted(WINDOW);
        let names = if self.map.nodes.len() <= ALL_NAMED { Names::All } else { Names::WithRoom };
        let drawing = Drawing::new(self.map, marks, &layout, names);
        let [[left, top], [right, bottom]] = drawing.bounds();
        let [width, height] = LEGEND_SYMBOL;
        html! {
            figure {
                div #frame {
                    svg #map viewBox=(format!("{left} {top} {} {}", right - left, bottom - top)) tabindex="0" role="img"
                        aria-label="Map of the network. Plus and minus zoom, the arrow keys pan, and 0 shows it all."
                        data-link-length=(layout.link_length) data-deepest-zoom=(drawing.deepest_zoom()) {
                        (drawing.elements())
                    }
                    p #caption role="status" hidden {}
                    p #tooltip hidden {}
                }
                figcaption {
                    @for (symbol, name) in drawing.legend() {
                        span {
                            svg width=(width) height=(height) viewBox=(format!("{} {} {width} {height}", -width / 2.0, -height / 2.0)) { (symbol) }
                            (name)
                        }
                    }
                    small {
                        @if names == Names::WithRoom { "Zoom in for more names. " }
                        @if self.map.places.is_empty() {
                            "Places follow from the links, not from geography."
                        } @else {
                            "Routers are in their true places."
                        }
                    }
                    div #controls hidden {
                        button #zoom-out title="Zoom out (-)" { "−" }
                        button #zoom-in title="Zoom in (+)" { "+" }
                        button #show-all title="Show the whole map (0)" { "All" }
                    }
                }
            }
        }
    }
}

/// The Content-Security-Policy. It admits our style and our script by their hashes, and lets the
/// script turn no text into markup.
fn policy() -> String {
    let [style, script] = [STYLE, SCRIPT].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    format!(
        "default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; img-src data:; \
        base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
}
