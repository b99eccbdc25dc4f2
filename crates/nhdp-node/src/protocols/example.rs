//! A small protocol to start from, which only the tests run: each router tells its neighbors how
//! full its battery is. It has one setting, one table and one metric.
//!
//! In a copy, choose your own names for the protocol, its section, key, table and metric, and your
//! own TLV type.

use std::ops::Bound::{Excluded, Unbounded};

use daemon_kit::section;
use nhdp_proto::{
    Address, Event, Extension, LinkId, LinkStatus, OutgoingHello, Processed, Router, TupleData,
};
use nhdp_rfc5444::TlvBuf;
use serde_json::json;

use super::definition::{Definition, PlainTable};
use super::protocol::{Context, Protocol, View};
use crate::control::Reply;
use crate::layer::Layer;
use crate::prometheus::Page;
use crate::slice::{Cursor, Slice};
use crate::stack::{Stack, both};
use crate::value::Number;

/// One of the Message TLV types for experiments (RFC 5444 §6.4).
const CHARGE_TLV: u8 = 255;

pub(super) const DEFINITION: Definition = Definition {
    start: Some(|| Box::<BatteryProtocol>::default()),
    sections: &[Keys::SECTION],
    tables: &[BATTERIES],
    ..Definition::named("the example protocol")
};

const BATTERIES: PlainTable = PlainTable {
    name: "example_batteries",
    title: "Batteries",
    columns: &["interface", "neighbor", "percent"],
};

section! {
    /// The protocol runs while the charge is given.
    struct Keys in "example" {
        charge: Number<0, 100>;
    }
}

/// The protocol's state in the node.
#[derive(Default)]
struct BatteryProtocol {
    /// Our own charge in percent, or `None` while the protocol is off.
    charge: Option<u8>,
}

impl Protocol for BatteryProtocol {
    fn is_on(&self) -> bool {
        self.charge.is_some()
    }

    fn apply_settings(&mut self, node: &mut Context<'_>) {
        let keys = Keys::of(&node.store.given());
        self.charge = keys.charge.map(|Number(percent)| percent as u8);
        // The two families' stacks have different types, so a macro stands in for a loop.
        both!(&mut *node.stacks, |stack| follow_charge(stack, self.charge));
    }

    fn fill_table(&self, node: &View<'_>, table: &str, cursor: &mut Cursor, slice: &mut Slice) {
        if table == BATTERIES.name {
            both!(node.stacks, |stack| fill_batteries(node, stack, cursor, slice));
        }
    }

    fn write_metrics(&self, _: &View<'_>, page: &mut Page) {
        if let Some(percent) = self.charge {
            page.metric("example_battery_ratio", "How full our battery is.");
            page.sample(&[], f64::from(percent) / 100.0);
        }
    }
}

/// Starts, changes or stops the layer of one family.
fn follow_charge<A: Address>(stack: &mut Stack<A>, charge: Option<u8>) {
    match charge {
        Some(percent) => {
            stack.start_layer(|_seed| Batteries { own: percent, heard: TupleData::default() });
            stack.update_layer(|_, layer: &mut Batteries<A>| layer.own = percent);
        }
        None => stack.stop_layer::<Batteries<A>>(),
    }
}

/// Adds a row for each link of one family that is not lost, from where the last slice has ended.
fn fill_batteries<A: Address>(
    node: &View<'_>,
    stack: &Stack<A>,
    cursor: &mut Cursor,
    slice: &mut Slice,
) {
    let Some(layer) = stack.layer::<Batteries<A>>() else { return };
    let mut last: Option<LinkId> = cursor.get(stack.family);
    let links = stack.router().links_from(last.map_or(Unbounded, Excluded));
    slice.fill(links.filter(|link| link.status() != LinkStatus::Lost).filter_map(|link| {
        last = Some(link.id());
        let percent = (*layer.heard.links.get(&link.id())?)?;
        let interface = node.reporter.name(link.interface());
        let neighbor = link.addresses().first()?.address().to_string();
        Some(Reply::Cells(vec![json!(interface), json!(neighbor), json!(percent)]))
    }));
    cursor.set(stack.family, last);
}

/// The protocol's part on the router of one family. Charges are in percent.
struct Batteries<A: Address> {
    own: u8,
    /// The neighbor's charge for each link, and nothing for the other tuples.
    heard: TupleData<A, Option<u8>, (), ()>,
}

impl<A: Address> Layer<A> for Batteries<A> {}

impl<A: Address> Extension<A> for Batteries<A> {
    fn extend_hello(&mut self, _: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        hello.add_message_tlv(TlvBuf::new(CHARGE_TLV, [self.own]));
    }

    fn hello_processed(&mut self, _: &mut Router<A>, processed: &Processed<'_, A>) {
        let mut tlvs = processed.hello.incoming().message.tlvs();
        let tlv = tlvs.find(|tlv| tlv.tlv_type == CHARGE_TLV && tlv.type_ext == 0);
        let percent = match tlv.and_then(|tlv| tlv.value) {
            Some(&[percent @ 0..=100]) => Some(percent),
            _ => None,
        };
        self.heard.links.insert(processed.link, percent);
    }

    fn event(&mut self, _: &mut Router<A>, event: &Event<A>) {
        self.heard.observe(event, |_, _| {});
    }

    /// A HELLO that repeats the last has the same charge. The router takes its cheap way for such a
    /// HELLO only if every layer says this.
    fn ignores_repeated_hellos(&self) -> bool {
        true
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
                addresses: vec![
                    format!("192.0.2.{host}/24").parse().unwrap(),
                    format!("fe80::{host}/64").parse().unwrap(),
                ],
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
            neighbors(["[olsrv2]\n[example]\ncharge = 90", "[olsrv2]\n[example]\ncharge = 35"]);
        let tables = serde_json::to_value(node.snapshot(now)).unwrap();
        let row = |neighbor| json!({"interface": "wlan0", "neighbor": neighbor, "percent": 35});
        assert_eq!(tables["example_batteries"], json!([row("192.0.2.2"), row("fe80::2")]));
        assert_eq!(tables["routes"][0]["destination"], "192.0.2.2");

        let Reply::Text(metrics) = ask(&mut node, now, Request::Metrics) else { panic!() };
        assert!(metrics.contains("\nnhdp_example_battery_ratio 0.9\n"));
    }

    #[test]
    fn a_protocol_that_is_off_shows_nothing_and_says_so_when_asked() {
        let ([mut node, _], now) = neighbors(["", "[example]\ncharge = 35"]);
        assert!(node.snapshot(now).plain.is_empty());
        let answer = ask(&mut node, now, Request::ShowPlain("example_batteries".into()));
        assert_eq!(answer, Reply::Error("the example protocol is off".into()));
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
