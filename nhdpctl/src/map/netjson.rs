//! NetJSON's NetworkGraph, in the form that `nhdpctl sim` reads back.

use serde_json::{Value, json};

use super::{Link, LinkState, Map, Node, NodeState};

impl Map {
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
        let [loss, reverse_loss] = match link.state {
            LinkState::Lost => [Some(1.0); 2],
            LinkState::OneWay => [link.loss[0], Some(1.0)],
            LinkState::Weak | LinkState::Symmetric => {
                [link.loss[0].or(link.loss[1]), link.loss[1].or(link.loss[0])]
            }
        };
        let [source, target] = link.ends.map(|end| &self.nodes[end].id);
        let mut properties =
            json!({ "state": link.state, "loss": loss, "reverse_loss": reverse_loss });
        if link.metric != [None; 2] {
            [properties["metric"], properties["reverse_metric"]] = link.metric.map(Value::from);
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
