//! The report's tables of findings and of links, whose buttons point at the map.

use maud::{Markup, html};

use super::drawing::{link_id, node_id};
use super::findings::Finding;
use super::marks::Marks;
use super::model::{Link, LinkState, Map};
use super::symbols::{link_name, loss_name};
use crate::loss::worse_of;

/// The findings of one kind that are shown at first. Further ones are folded away.
const FINDINGS_SHOWN: usize = 6;
const LINKS_SHOWN: usize = 15;

/// A finding, and the ids of what it concerns on the map.
pub(super) struct Row<'a> {
    finding: &'a Finding,
    ids: String,
}

pub(super) fn rows<'a>(findings: &'a [Finding], marks: &Marks<'_>) -> Vec<Row<'a>> {
    let row = |(finding, links): (&'a Finding, &Vec<usize>)| Row {
        finding,
        ids: ids(&finding.nodes, links),
    };
    findings.iter().zip(&marks.links_of_finding).map(row).collect()
}

fn ids(nodes: &[usize], links: &[usize]) -> String {
    let nodes = nodes.iter().copied().map(node_id);
    Vec::from_iter(nodes.chain(links.iter().copied().map(link_id))).join(" ")
}

fn by_kind<'a>(rows: &'a [Row<'a>]) -> impl Iterator<Item = &'a [Row<'a>]> {
    rows.chunk_by(|a, b| a.finding.kind == b.finding.kind)
}

/// A button for each kind, which shows all of its findings at once.
pub(super) fn kinds(rows: &[Row<'_>]) -> Markup {
    html! {
        @for kind in by_kind(rows) {
            @let title = kind[0].finding.kind.title();
            button.kind data-show=(Vec::from_iter(kind.iter().map(|row| row.ids.as_str())).join(" "))
                data-caption={ (title) ": " @if let [only] = kind { (only.finding.message) } @else { (kind.len()) " findings" } } {
                (title) " " b { (kind.len()) }
            }
        }
    }
}

pub(super) fn findings(rows: &[Row<'_>]) -> Markup {
    let list = |rows: &[Row<'_>]| {
        html! {
            ul { @for Row { finding, ids } in rows {
                li { button data-show=(ids) data-caption={ (finding.kind.title()) ": " (finding.message) } { (finding.message) } }
            } }
        }
    };
    html! {
        @if rows.is_empty() { p { "None." } } @else {
            table {
                @for kind in by_kind(rows) {
                    @let (shown, folded) = kind.split_at(kind.len().min(FINDINGS_SHOWN));
                    tr {
                        th scope="row" { (kind[0].finding.kind.title()) }
                        td {
                            (list(shown))
                            @if !folded.is_empty() { details { summary { (folded.len()) " more" } (list(folded)) } }
                        }
                    }
                }
            }
        }
    }
}

/// The table of links, with the worst first.
pub(super) fn links(map: &Map) -> Markup {
    let worst_loss = |link: &Link| worse_of(link.loss).unwrap_or(0.0);
    let mut links = Vec::from_iter(map.links.iter().enumerate());
    links.sort_by(|(_, a), (_, b)| {
        let by_state = (a.state, !a.refused).cmp(&(b.state, !b.refused));
        by_state.then(worst_loss(b).total_cmp(&worst_loss(a)))
    });
    let (shown, folded) = links.split_at(links.len().min(LINKS_SHOWN));
    let table = |links: &[(usize, &Link)]| {
        html! {
            table {
                thead { tr { th { "From" } th { "To" } th { "State" } th { "Loss there" } th { "Loss back" } } }
                tbody { @for (index, link) in links { (link_row(map, *index, link)) } }
            }
        }
    };
    html! {
        @if links.is_empty() { p { "None." } } @else { (table(shown)) }
        @if !folded.is_empty() { details { summary { (folded.len()) " more" } (table(folded)) } }
    }
}

fn link_row(map: &Map, index: usize, link: &Link) -> Markup {
    let [from, to] = link.ends.map(|end| &map.nodes[end].label);
    let state = link_name(link.state);
    let [there, back] = link.loss;
    html! {
        tr {
            td { (from) }
            td { (to) }
            td {
                button data-show=(ids(&link.ends, &[index])) data-caption={ (from) " to " (to) " (" (state) ")" } {
                    (state) @if link.refused { ", not used" }
                }
            }
            td { (loss(there)) }
            td { @if link.state == LinkState::OneWay { "not heard" } @else { (loss(back)) } }
        }
    }
}

fn loss(share: Option<f64>) -> Markup {
    html! {
        span.share { (loss_name(share)) }
        @if let Some(share) = share.filter(|share| *share > 0.0) { meter value=(format!("{share:.3}")) aria-hidden="true" {} }
    }
}
