//! Graphviz's DOT.

use std::io::{self, Write};

use super::model::{LinkState, Map, NodeState};

pub(super) fn write(out: &mut dyn Write, map: &Map) -> io::Result<()> {
    writeln!(out, "digraph nhdp {{\n  layout=neato; overlap=false;")?;
    for (index, node) in map.nodes.iter().enumerate() {
        // In a label, Graphviz reads both backslash escapes and HTML's entities.
        let label =
            node.label.as_str().replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
        let look = match node.state {
            NodeState::Local => ", shape=box, style=bold",
            NodeState::Up => "",
            NodeState::Reported => ", style=dashed",
            NodeState::Silent => ", shape=octagon, style=dotted",
        };
        writeln!(out, "  {index} [label=\"{label}\"{look}];")?;
    }
    for link in &map.links {
        let look = match link.state {
            LinkState::Symmetric => "dir=none".into(),
            LinkState::OneWay => "color=blue, label=\"one-way\"".into(),
            LinkState::Weak => format!(
                "dir=none, style=dashed, color=darkorange, label=\"{}\"",
                link.caption().unwrap_or("weak".into())
            ),
            LinkState::Lost => "dir=none, style=dotted, color=red, label=\"lost\"".into(),
        };
        let [from, to] = link.ends;
        writeln!(out, "  {from} -> {to} [{look}];")?;
    }
    writeln!(out, "}}")
}
