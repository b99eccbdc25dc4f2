//! The order of a change's phases, with the disk and the AgentX master played by the test.

use std::time::Duration;

use daemon_kit::{Action, Configuration, Input, ReplyTo};
use nhdp_node::Node;

use crate::harness::*;

const CONFIG: &str = "[snmp]\nagentx = '/master'\n[[snmp.community]]\nname = 'w'\naccess = 'write'";

/// nhdpNHoldTime.0 = 9000 ms, with the community "w".
const SET: &[u8] =
    b"\x30\x26\x02\x01\x01\x04\x01w\xa3\x1e\x02\x01\x07\x02\x01\x00\x02\x01\x00\x30\x13\x30\x11\
                     \x06\x0b\x2b\x06\x01\x02\x01\x81\x55\x01\x01\x02\x00\x42\x02\x23\x28";

fn reply_to() -> ReplyTo {
    let address = "127.0.0.1:161".parse().unwrap();
    ReplyTo { listener: address, local: address.ip(), remote: address }
}

/// What the node asks for, in a word each. It plans when it is asked to.
fn actions(node: &mut Node) -> Vec<String> {
    let mut words = Vec::new();
    while let Some(action) = node.poll_action() {
        words.push(match action {
            Action::Save(text) => format!(
                "save {}",
                text.lines().find(|line| line.starts_with("n_hold")).unwrap_or("nothing")
            ),
            Action::Respond { datagram, .. } => format!("respond {}", datagram[15]),
            Action::AgentX(octets) => format!("agentx {}", octets[25]),
            Action::Plan => {
                set_host(node, &[]);
                "plan".into()
            }
            other => format!("{other:?}").split([' ', '(']).next().unwrap().into(),
        });
    }
    words
}

fn n_hold_time(node: &mut Node) -> String {
    let mut query =
        nhdp_node::Query::new(&nhdp_node::control::Request::Mib(Some("nhdpNHoldTime".into())));
    let nhdp_node::control::Reply::Variable(variable) = &node.answer(NOW, &mut query)[0] else {
        panic!("no variable")
    };
    variable.value.replace(" milliseconds", "")
}

const SAVE: &str = "save n_hold_time = \"9s\"";

#[test]
fn a_set_is_saved_before_it_acts_or_is_answered_and_its_retransmission_is_dropped() {
    let mut node = node(CONFIG, &[]);
    node.handle_management(NOW, Input::Request(reply_to(), SET.into()));
    node.handle_management(NOW, Input::Request(reply_to(), SET.into()));
    node.handle_management(NOW, Input::Reload(Some(1)));
    assert_eq!((actions(&mut node), n_hold_time(&mut node)), (vec![SAVE.into()], "6000".into()));
    node.handle_management(NOW, Input::Saved(Ok(())));
    assert_eq!(actions(&mut node), ["plan", "respond 0", "Load"]);
    node.handle_management(NOW, Input::Loaded(Err("no".into())));
    assert_eq!(
        (actions(&mut node), n_hold_time(&mut node)),
        (vec!["Answer".into()], "9000".into())
    );
}

/// A little-endian PDU from the master.
fn master(node: &mut Node, kind: u8, packet: u32, payload: &[u32]) -> Vec<String> {
    let words =
        [&[1 | u32::from(kind) << 8, 5, 1, packet, payload.len() as u32 * 4], payload].concat();
    // An octet at a time, as a stream may deliver it.
    words
        .iter()
        .flat_map(|word| word.to_le_bytes())
        .for_each(|octet| node.handle_management(NOW, Input::AgentX(vec![octet].into())));
    actions(node)
}

/// The master answers the Open, and the Register of each of the two MIBs.
fn register(node: &mut Node) {
    node.handle_management(NOW, Input::AgentXConnected);
    (1..=3).for_each(|packet| drop(master(node, 18, packet, &[0, 0])));
}

/// A node whose master has tested and committed nhdpNHoldTime.0 = 9000.
fn committed() -> Node {
    let mut node = node(CONFIG, &[]);
    register(&mut node);
    assert_eq!(master(&mut node, 8, 10, &[66, 6 | 2 << 8, 1, 213, 1, 1, 2, 0, 9000]), ["agentx 0"]);
    assert_eq!(master(&mut node, 9, 11, &[]), [SAVE]);
    node
}

#[test]
fn under_agentx_only_cleanup_touches_the_router_and_undo_restores_the_file() {
    let saved = || {
        let mut node = committed();
        node.handle_management(NOW, Input::Saved(Ok(())));
        assert_eq!(
            (actions(&mut node), n_hold_time(&mut node)),
            (vec!["agentx 0".into()], "6000".into())
        );
        node
    };
    let mut node = saved();
    assert_eq!(
        (master(&mut node, 11, 12, &[]), n_hold_time(&mut node)),
        (vec!["plan".into()], "9000".into())
    );

    let mut node = saved();
    assert_eq!(master(&mut node, 10, 12, &[]), ["save nothing"]);
    node.handle_management(NOW, Input::Saved(Ok(())));
    assert_eq!(
        (actions(&mut node), n_hold_time(&mut node)),
        (vec!["agentx 0".into()], "6000".into())
    );

    let mut node = committed();
    node.handle_management(NOW, Input::Saved(Err("full".into())));
    assert_eq!([actions(&mut node), master(&mut node, 10, 12, &[])], [["agentx 14"], ["agentx 0"]]);
}

#[test]
fn a_master_that_vanishes_or_stalls_leaves_the_router_as_the_file_and_blocks_nobody() {
    let mut node = committed();
    node.handle_management(NOW, Input::AgentXClosed);
    node.handle_management(NOW, Input::Saved(Ok(())));
    assert_eq!((actions(&mut node), n_hold_time(&mut node)), (vec!["plan".into()], "9000".into()));

    let mut node = committed();
    node.handle_management(NOW, Input::Saved(Ok(())));
    node.handle_management(NOW, Input::Reload(None));
    assert_eq!(
        (actions(&mut node), node.poll_timeout()),
        (vec!["agentx 0".into()], Some(NOW + Duration::from_secs(30)))
    );
    node.handle_timeout(NOW + Duration::from_secs(30));
    assert_eq!(actions(&mut node), ["CloseAgentX", "plan", "Load"]);
}

#[test]
fn a_master_that_never_answers_is_given_up() {
    let mut node = node(CONFIG, &[]);
    node.handle_management(NOW, Input::AgentXConnected);
    node.poll_action();
    node.handle_timeout(node.poll_timeout().unwrap());
    assert_eq!((actions(&mut node), node.poll_timeout()), (vec!["CloseAgentX".into()], None));
}

/// Sends a SET that gives each row's nhdpLibLocalIfSetIpAddr the address 192.0.2.HOST.
fn set_addresses(node: &mut Node, rows_and_hosts: &[(u8, u8)]) -> Vec<String> {
    let ber = |tag: u8, parts: &[&[u8]]| {
        let content = parts.concat();
        [vec![tag, content.len() as u8], content].concat()
    };
    let column = b"\x2b\x06\x01\x02\x01\x81\x55\x01\x01\x04\x01\x04";
    let variables = Vec::from_iter(rows_and_hosts.iter().flat_map(|&(row, host)| {
        ber(0x30, &[&ber(6, &[column, &[row]]), &ber(4, &[&[192, 0, 2, host]])])
    }));
    let pdu = ber(0xa3, &[b"\x02\x01\x07\x02\x01\x00\x02\x01\x00", &ber(0x30, &[&variables])]);
    let request = ber(0x30, &[b"\x02\x01\x01\x04\x01w", &pdu]);
    node.handle_management(NOW, Input::Request(reply_to(), request));
    actions(node)
}

#[test]
fn address_rows_are_judged_as_the_set_leaves_them_and_a_dormant_one_keeps_its_number() {
    let saved = "version = 1\n[[address]]\nindex = 1\nactive = true\ninterface = 'away'\n[end]";
    let settings = parse(&format!("[interface.a]\n[interface.away]\n{CONFIG}"))
        .unwrap()
        .with_saved("s", saved.as_bytes())
        .unwrap();
    let mut node = Node::new(NOW, settings, nhdp_node::Identity::seeded(1));
    set_host(&mut node, &[interface(2, "a", &["192.0.2.1/24", "192.0.2.2/24"])]);
    let rows = variables(&mut node, NOW, "nhdpLibLocalIfSetIpAddr");
    assert_eq!(Vec::from_iter(rows.iter().map(|(index, _)| index)), ["2", "3"]);

    assert_eq!(set_addresses(&mut node, &[(2, 2)]), ["respond 12"]);
    assert_eq!(set_addresses(&mut node, &[(2, 2), (3, 1)]), ["save nothing"]);
}

#[test]
fn after_a_suspend_time_stamps_follow_the_masters_clock_again() {
    let mut node = node(&format!("[interface.a]\n{CONFIG}"), &[]);
    register(&mut node);
    let mut exchange = |seconds, kind: u32, packet: u32, payload: &[u32]| {
        let words = [&[1 | kind << 8, 5, 1, packet, payload.len() as u32 * 4], payload].concat();
        let octets = Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
        let now = NOW + Duration::from_secs(seconds);
        node.handle_timeout(now);
        node.handle_management(now, Input::AgentX(octets.into()));
        let sent = std::iter::from_fn(|| node.poll_action()).last();
        // Its counters begin now, and so give the time.
        let sockets = node.plan(vec![interface(seconds as u32, "a", &[])]);
        node.handle_sockets(now, &sockets);
        sent
    };
    // Of 1,000 s, the master has slept through 900. It answers the first Ping, which is our fourth PDU.
    exchange(1000, 18, 4, &[100 * 100, 0]);
    let get = [8 | 2 << 8, 1, 213, 1, 3, 1, 1, 10, 1000, 0];
    let Some(Action::AgentX(answer)) = exchange(1000, 5, 20, &get) else { panic!("no answer") };
    assert_eq!(answer.last_chunk(), Some(&(100_u32 * 100).to_be_bytes()));
}

#[test]
fn a_reload_names_a_changed_default_that_no_interface_shows() {
    let config = |default, own| format!("[defaults]\ndscp = {default}\n[interface.a]\n{own}");
    let changed = |old: String, new: String| {
        let mut node = node(&old, &[]);
        node.handle_management(NOW, Input::Reload(Some(1)));
        node.handle_management(NOW, Input::Loaded(parse(&new)));
        set_host(&mut node, &[]);
        let answer = std::iter::from_fn(|| node.poll_action()).find_map(|action| match action {
            Action::Answer { answer, .. } => Some(answer),
            _ => None,
        });
        Vec::from_iter(answer.unwrap().into_iter().filter_map(|reply| match reply {
            nhdp_node::control::Reply::Setting(row) => Some(row.section + "." + &row.value),
            _ => None,
        }))
    };
    assert_eq!(changed(config(1, ""), config(2, "")), ["interface.a.2"]);
    assert_eq!(
        changed(config(1, "dscp = 3"), config(2, "dscp = 4")),
        ["defaults.2", "interface.a.4"]
    );
}

#[test]
fn the_log_says_that_a_reload_has_left_a_key_without_a_value() {
    let mut node = node("[interface.a]\nbit_rate = '2M'", &[]);
    node.handle_management(NOW, Input::Reload(None));
    node.handle_management(NOW, Input::Loaded(parse("[interface.a]")));
    set_host(&mut node, &[]);
    let last = std::iter::from_fn(|| node.poll_report()).last().unwrap();
    assert_eq!(last.to_string(), "reload took effect; interface.a.bit_rate = (unset)");
}
