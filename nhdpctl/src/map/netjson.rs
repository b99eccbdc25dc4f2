//! NetJSON's NetworkGraph, in the form that `nhdpctl sim` reads back.

use serde_json::{Value, json};

use super::model::{Link, LinkState, Map, Node, NodeState};

impl Map {
    /// The map as a NetworkGraph.
    pub(crate) fn netjson(&self) -> Value {
        let mut graph = json!({
            "type": "NetworkGraph",
            "protocol": "NHDP",
            "version": "RFC 6130",
            "metric": "hop",
            "nodes": Vec::from_iter(self.nodes.iter().map(netjson_node)),
            "links": Vec::from_iter(self.links.iter().map(|link| self.netjson_link(link))),
        });
        if let Some(local) = self.nodes.iter().find(|node| node.state == NodeState::Local) {
            graph["router_id"] = json!(local.id);
        }
        graph
    }

    fn netjson_link(&self, link: &Link) -> Value {
        let [there, back] = link.loss;
        let [loss, reverse_loss] = match link.state {
            LinkState::Lost => [Some(1.0); 2],
            LinkState::OneWay => [there, Some(1.0)],
            LinkState::Weak | LinkState::Symmetric => [there.or(back), back.or(there)],
        };
        let [source, target] = link.ends.map(|end| &self.nodes[end].id);
        let mut properties =
            json!({ "state": link.state, "loss": loss, "reverse_loss": reverse_loss });
        if link.metric != [None; 2] {
            let [metric, reverse_metric] = link.metric;
            properties["metric"] = metric.into();
            properties["reverse_metric"] = reverse_metric.into();
        }
        json!({ "source": source, "target": target, "cost": 1, "properties": properties })
    }
}

fn netjson_node(node: &Node) -> Value {
    let mut properties = json!({ "state": node.state });
    if !node.networks.is_empty() {
        properties["networks"] = json!(node.networks);
    }
    json!({ "id": node.id, "label": node.label, "local_addresses": node.addresses, "properties": properties })
}
