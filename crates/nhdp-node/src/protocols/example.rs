//! A small protocol to start from, which only the tests run: each router tells its neighbors how
//! full its battery is. It has one setting, one table and one metric.

use std::net::Ipv4Addr;
use std::ops::Bound::{Excluded, Unbounded};

use daemon_kit::section;
use nhdp_proto::{Event, Extension, LinkId, OutgoingHello, Processed, Router, TupleData};
use nhdp_rfc5444::TlvBuf;
use serde_json::json;

use super::definition::{Definition, PlainTable};
use super::protocol::{Context, Protocol, View};
use crate::control::Reply;
use crate::host::Family;
use crate::layer::Layer;
use crate::prometheus::Page;
use crate::slice::{Cursor, Slice};
use crate::value::Number;

/// The first Message TLV type for experiments (RFC 5444 §6.4).
const CHARGE_TLV: u8 = 224;

pub(super) const DEFINITION: Definition = Definition {
    start: Some(|| Box::<BatteryProtocol>::default()),
    sections: &[Keys::SECTION],
    tables: &[BATTERIES],
    ..Definition::named("the battery protocol")
};

const BATTERIES: PlainTable = PlainTable {
    name: "batteries",
    title: "Batteries",
    columns: &["interface", "neighbor", "percent"],
};

section! {
    /// The protocol runs while the charge is given.
    struct Keys in "battery" {
        charge: Number<0, 100>;
    }
}

/// The protocol's state in the node.
#[derive(Default)]
struct BatteryProtocol {
    is_on: bool,
}

impl Protocol for BatteryProtocol {
    fn is_on(&self) -> bool {
        self.is_on
    }

    fn apply_settings(&mut self, node: &mut Context<'_>) {
        let charge = Keys::of(&node.store.given()).charge;
        self.is_on = charge.is_some();
        let stack = &mut node.stacks.ipv4;
        match charge {
            Some(Number(percent)) => {
                stack.start_layer(|_seed| Batteries::default());
                stack.update_layer(|_, layer: &mut Batteries| layer.own = percent as u8);
            }
            None => stack.stop_layer::<Batteries>(),
        }
    }

    fn fill_table(&self, node: &View<'_>, table: &str, cursor: &mut Cursor, slice: &mut Slice) {
        let stack = &node.stacks.ipv4;
        let Some(layer) = stack.layer::<Batteries>().filter(|_| table == BATTERIES.name) else {
            return;
        };
        let mut last: Option<LinkId> = cursor.get(Family::Ipv4);
        let links = stack.router().links_from(last.map_or(Unbounded, Excluded));
        slice.fill(links.filter_map(|link| {
            last = Some(link.id());
            let percent = (*layer.heard.links.get(&link.id())?)?;
            let interface = node.reporter.name(link.interface());
            let neighbor = link.addresses().first()?.address();
            Some(Reply::Cells(vec![json!(interface), json!(neighbor), json!(percent)]))
        }));
        cursor.set(Family::Ipv4, last);
    }

    fn write_metrics(&self, node: &View<'_>, page: &mut Page) {
        if let Some(layer) = node.stacks.ipv4.layer::<Batteries>() {
            page.metric("battery_ratio", "How full our battery is.");
            page.sample(&[], f64::from(layer.own) / 100.0);
        }
    }
}

/// The protocol's part on the IPv4 router. Charges are in percent.
#[derive(Default)]
struct Batteries {
    own: u8,
    /// The neighbor's charge for each link, and nothing for the other tuples.
    heard: TupleData<Ipv4Addr, Option<u8>, (), ()>,
}

impl Layer<Ipv4Addr> for Batteries {}

impl Extension<Ipv4Addr> for Batteries {
    fn extend_hello(&mut self, _: &Router<Ipv4Addr>, hello: &mut OutgoingHello<'_, Ipv4Addr>) {
        hello.add_message_tlv(TlvBuf::new(CHARGE_TLV, [self.own]));
    }

    fn hello_processed(&mut self, _: &mut Router<Ipv4Addr>, processed: &Processed<'_, Ipv4Addr>) {
        let mut tlvs = processed.hello.incoming().message.tlvs();
        let tlv = tlvs.find(|tlv| tlv.tlv_type == CHARGE_TLV && tlv.type_ext == 0);
        let percent = tlv.and_then(|tlv| tlv.value?.first().copied());
        self.heard.links.insert(processed.link, percent);
    }

    fn event(&mut self, _: &mut Router<Ipv4Addr>, event: &Event<Ipv4Addr>) {
        self.heard.observe(event, |_, _| {});
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use serde_json::json;

    use crate::control::{Change, Reply, Request};
    use crate::settings::Settings;
    use crate::{HostInterface, Identity, Instant, Node, Query};

    /// Two neighbors with these configurations, after 30 seconds.
    fn neighbors(configurations: [&str; 2]) -> ([Node; 2], Instant) {
        let mut host = 0;
        let mut nodes = configurations.map(|more| {
            host += 1;
            let text = format!("[interface.wlan0]\n{more}");
            let settings = Settings::parse("f", text.as_bytes(), &[], None).unwrap();
            let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(host));
            let sockets = node.plan(vec![HostInterface {
                index: 2,
                name: "wlan0".into(),
                up: true,
                mtu: 1500,
                addresses: vec![format!("192.0.2.{host}/24").parse().unwrap()],
                ..HostInterface::default()
            }]);
            node.handle_sockets(Instant::ZERO, &sockets);
            node
        });
        let mut now = Instant::ZERO;
        while now < Instant::ZERO + Duration::from_secs(30) {
            now = nodes.iter().filter_map(Node::poll_timeout).min().unwrap();
            for (from, to) in [(0, 1), (1, 0)] {
                nodes[from].handle_timeout(now);
                while let Some(sent) = nodes[from].poll_transmit() {
                    nodes[to].handle_packet(now, 2, sent.source, sent.destination, &sent.packet);
                }
            }
        }
        (nodes, now)
    }

    fn ask(node: &mut Node, now: Instant, request: Request) -> Reply {
        node.answer(now, &mut Query::new(&request)).remove(0)
    }

    #[test]
    fn a_protocol_has_its_table_and_its_metric_beside_routing() {
        let ([mut node, _], now) =
            neighbors(["[olsrv2]\n[battery]\ncharge = 90", "[olsrv2]\n[battery]\ncharge = 35"]);
        let tables = serde_json::to_value(node.snapshot(now)).unwrap();
        let row = json!({"interface": "wlan0", "neighbor": "192.0.2.2", "percent": 35});
        assert_eq!(tables["batteries"], json!([row]));
        assert_eq!(tables["routes"][0]["destination"], "192.0.2.2");

        let Reply::Text(metrics) = ask(&mut node, now, Request::Metrics) else { panic!() };
        assert!(metrics.contains("\nnhdp_battery_ratio 0.9\n"));
    }

    #[test]
    fn a_protocol_that_is_off_shows_nothing_and_says_so_when_asked() {
        let ([mut node, _], now) = neighbors(["", "[battery]\ncharge = 35"]);
        assert!(node.snapshot(now).plain.is_empty());
        let answer = ask(&mut node, now, Request::ShowPlain("batteries".into()));
        assert_eq!(answer, Reply::Error("the battery protocol is off".into()));
    }

    #[test]
    fn a_protocols_key_can_be_set_and_is_checked() {
        let ([node, _], _) = neighbors(["", ""]);
        let set = |value: &str| {
            let pairs = vec![("charge".into(), value.into())];
            node.settings_after(&Change::Set { interface: None, pairs })
        };
        assert!(daemon_kit::Configuration::saved_text(&set("50").unwrap()).contains("charge = 50"));
        assert!(set("101").err().unwrap().contains("not from 0 to 100"));
    }
}
