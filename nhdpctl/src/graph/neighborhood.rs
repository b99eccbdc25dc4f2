//! One node's two-hop view, as NHDP has it.

use std::slice;

use nhdp_node::control::{LinkRow, LinkStatus, NetworkAddress, Snapshot, TwoHopRow};

use super::builder::{Builder, on};
use crate::loss::{self, LOSSY};
use crate::map::{Link, LinkState, Map, NodeState};

/// The first node of each builder that [`one_hop`] makes.
pub(super) const HERE: usize = 0;

/// Whether an address is of a family that is to be shown.
pub(super) type Wanted<'w> = &'w dyn Fn(&NetworkAddress) -> bool;

pub(super) fn view(tables: &Snapshot, wanted: Wanted<'_>) -> Map {
    let mut builder = one_hop(tables, wanted);
    for row in tables.two_hop.iter().filter(|row| wanted(&row.address)) {
        add_two_hop(&mut builder, row);
    }
    builder.finish()
}

/// A builder with this node and its neighbors.
pub(super) fn one_hop<'a>(tables: &'a Snapshot, wanted: Wanted<'_>) -> Builder<'a> {
    let mut builder = Builder::default();
    let ours = tables.interfaces.iter().flat_map(|row| on(&row.addresses.0, &row.name));
    builder.node(ours.filter(|(address, _)| wanted(address)), NodeState::Local);
    for row in tables.neighbors.iter().filter(|row| row.addresses.0.iter().any(wanted)) {
        let wider = row.addresses.0.iter().filter(|a| !a.is_link_local()).map(|a| (*a, None));
        let zoned = row.zones.iter().map(|zone| (zone.address, Some(zone.interface.as_str())));
        builder.node(wider.chain(zoned), NodeState::Up);
    }
    for row in tables.links.iter().filter(|row| row.addresses.0.iter().any(wanted)) {
        let neighbor = builder.node(on(&row.addresses.0, &row.interface), NodeState::Up);
        builder.link(first_hop(row, [neighbor, HERE]));
    }
    builder
}

pub(super) fn add_two_hop<'a>(builder: &mut Builder<'a>, row: &'a TwoHopRow) {
    let ends = [
        builder.node(on(&row.via.0, &row.interface), NodeState::Up),
        builder.node(on(slice::from_ref(&row.address), &row.interface), NodeState::Reported),
    ];
    builder.link(Link::two_way(ends, [None; 2]));
}

/// The link from a neighbor to this node, which knows the loss in that direction only.
fn first_hop(row: &LinkRow, ends: [usize; 2]) -> Link {
    let link = Link::two_way(ends, [loss::recent(row), None]);
    let state = match row.status {
        LinkStatus::Symmetric if f64::from(row.quality) >= 1.0 - LOSSY => link.state,
        LinkStatus::Symmetric | LinkStatus::Pending => LinkState::Weak,
        LinkStatus::Heard => LinkState::OneWay,
        LinkStatus::Lost if row.heard => LinkState::Weak,
        LinkStatus::Lost => LinkState::Lost,
    };
    let metric = row.metrics.map_or([None; 2], |all| [all.metric_in, all.metric_out]);
    Link { state, metric, ..link }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The NetJSON properties of a symmetric link with this recent loss and these lifetime counts.
    fn properties(loss: Option<f32>, received: u32, missed: u32) -> Value {
        let row = json!({
            "interface": "wlan0",
            "addresses": ["192.0.2.2"],
            "status": "symmetric",
            "quality": 1,
            "loss": loss,
            "expires_ms": 6000,
            "packets_received": received,
            "packets_missed": missed,
        });
        let links = vec![serde_json::from_value(row).unwrap()];
        let map = view(&Snapshot { links, ..Snapshot::default() }, &|_| true);
        map.netjson()["links"][0]["properties"].take()
    }

    #[test]
    fn a_link_is_judged_by_its_recent_loss_and_not_by_that_of_its_lifetime() {
        for (recent, received, missed, state, loss) in [
            (Some(0.3), 100_000, 30, "weak", Some(0.3)),
            (Some(0.0), 1000, 1000, "symmetric", Some(0.0)),
            // Two misses are chance, and packets with no numbers show no loss.
            (Some(0.4), 3, 2, "symmetric", None),
            (None, 1000, 0, "symmetric", None),
        ] {
            let expected = json!({ "state": state, "loss": loss, "reverse_loss": loss });
            assert_eq!(properties(recent, received, missed), expected, "{recent:?}");
        }
    }
}
