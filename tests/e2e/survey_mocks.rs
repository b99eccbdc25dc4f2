//! `nhdpctl survey` of agents on the loopback device that say what no daemon of ours would.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, UdpSocket};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use snmp_agent::Value::{self, Integer, TimeTicks, Unsigned32};
use snmp_agent::{Agent, Community, Config, Engine, Mib, Oid, VarBind, index};

use crate::harness::*;
use crate::survey::findings;

const NHDP: &[u32] = &[1, 3, 6, 1, 2, 1, 213, 1];
const OLSRV2: &[u32] = &[1, 3, 6, 1, 2, 1, 219, 1];
const NHDPD: &[u32] = &[1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 269];

fn address(number: u8) -> Ipv4Addr {
    Ipv4Addr::new(127, 0, 9, number)
}

fn inet(address: Ipv4Addr) -> Value {
    Value::inet_address(address.into())
}

/// A router that has one interface, and routes.
struct Mock {
    number: u8,
    variables: BTreeMap<Oid, Value>,
    /// Its Routing Set has no end.
    is_endless: bool,
}

impl Mock {
    fn new(number: u8, neighbors: &[u8]) -> Self {
        let mut mock = Self { number, variables: BTreeMap::new(), is_endless: false };
        mock.set(NHDP, &[2, 1, 0], TimeTicks(0));
        mock.set(OLSRV2, &[1, 1, 0], Integer(1));
        mock.set(OLSRV2, &[1, 4, 0], inet(address(number)));
        let times = [(4, 2000), (6, 2000), (8, 6000)].map(|(id, time)| (id, Unsigned32(time)));
        mock.row(&[1, 1, 1], &[1], [(2, Value::text("radio")), (3, Integer(1)), (15, Integer(1))]);
        mock.row(&[1, 1, 1], &[1], times);
        let mock = neighbors.iter().fold(mock, |mock, other| mock.hearing(address(*other)));
        mock.having(address(number))
    }

    fn set(&mut self, root: &[u32], rest: &[u32], value: Value) {
        self.variables.insert([root, rest].concat(), value);
    }

    fn row<const N: usize>(&mut self, entry: &[u32], index: &[u32], columns: [(u32, Value); N]) {
        for (id, value) in columns {
            self.set(NHDP, &[entry, &[id], index].concat(), value);
        }
    }

    fn having(mut self, own: Ipv4Addr) -> Self {
        self.row(
            &[1, 4, 1],
            &[own.octets()[3].into()],
            [(2, Integer(1)), (4, inet(own)), (6, Integer(1))],
        );
        self
    }

    fn hearing(mut self, other: Ipv4Addr) -> Self {
        let (id, ahead) = (other.to_bits() & 0xffff, TimeTicks(1 << 30));
        self.row(&[2, 3, 1], &[id], [(2, Unsigned32(id)), (3, Unsigned32(id)), (5, inet(other))]);
        self.row(
            &[2, 4, 1],
            &[1, id],
            [(1, ahead.clone()), (2, ahead), (3, Integer(2)), (4, Integer(2))],
        );
        self.set(OLSRV2, &[2, 1, 1, 2, 1, id], Unsigned32(1));
        self
    }

    /// Its table gives this neighbor the willingness WILL_NEVER.
    fn seeing_unwilling(mut self, other: u8) -> Self {
        let id = address(other).to_bits() & 0xffff;
        self.set(OLSRV2, &[2, 5, 1, 2, id], inet(address(other)));
        self.set(OLSRV2, &[2, 5, 1, 6, id], Unsigned32(0));
        self
    }

    /// Each is a destination and its next hop.
    fn routing(mut self, routes: &[(u8, u8)]) -> Self {
        for (to, via) in routes {
            let index = [index::inet_address(address(*to).into()), vec![32]].concat();
            for (column, value) in [(5, *via), (7, self.number)] {
                self.set(OLSRV2, &[&[2, 11, 1, column], &index[..]].concat(), inet(address(value)));
            }
        }
        self
    }
}

impl Mib for Mock {
    fn get(&self, name: &[u32]) -> Value {
        self.variables.get(name).cloned().unwrap_or(Value::NoSuchObject)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        let routes = [OLSRV2, &[2, 11, 1]].concat();
        if let Some([column, index @ ..]) =
            after.strip_prefix(&routes[..]).filter(|_| self.is_endless)
        {
            let name = [&routes[..], &[*column, index.first().map_or(0, |last| last + 1)]].concat();
            return Some(VarBind { name, value: inet(address(1)) });
        }
        let (name, value) =
            self.variables.range::<[u32], _>((Excluded(after), Unbounded)).next()?;
        Some(VarBind { name: name.clone(), value: value.clone() })
    }
}

/// Surveys from the first. Returns the result, and the numbers of the mocks that were asked anything.
fn survey(mocks: &[Mock], options: &str) -> (Outcome, Vec<u8>) {
    let (done, mut port) = (&AtomicBool::new(false), 0);
    let sockets = Vec::from_iter(mocks.iter().map(|mock| {
        let socket = UdpSocket::bind((address(mock.number), port)).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
        port = socket.local_addr().unwrap().port();
        socket
    }));
    let serve = |mock: &Mock, socket: &UdpSocket| {
        let mut config = Config::default();
        config.communities.push(Community::new("public"));
        config.system.name = format!("m{}", mock.number);
        let (mut agent, mut buffer) = (Agent::new(config, Engine::fresh([0; 12]), 0), [0; 2048]);
        let (start, mut was_asked) = (std::time::Instant::now(), false);
        while !done.load(Relaxed) {
            let Ok((len, from)) = socket.recv_from(&mut buffer) else { continue };
            was_asked = true;
            if let snmp_agent::Outcome::Reply(reply) =
                agent.handle(start.elapsed(), from, &buffer[..len], mock)
            {
                socket.send_to(&reply, from).unwrap();
            }
        }
        was_asked.then_some(mock.number)
    };
    std::thread::scope(|scope| {
        let agents = mocks
            .iter()
            .zip(&sockets)
            .map(|(mock, socket)| scope.spawn(move || serve(mock, socket)));
        let agents = Vec::from_iter(agents);
        let seed = format!("{}:{port}", address(mocks[0].number));
        let outcome =
            program("nhdpctl").args(["survey", "--json", &seed]).args(options.split(' ')).outcome();
        done.store(true, Relaxed);
        (outcome, agents.into_iter().filter_map(|agent| agent.join().unwrap()).collect())
    })
}

/// A ring of four, in which each router but the third has right routes.
fn ring(third: Mock) -> [Mock; 4] {
    [
        Mock::new(1, &[2, 4]).routing(&[(2, 2), (3, 2), (4, 4)]),
        Mock::new(2, &[1, 3]).routing(&[(1, 1), (3, 3), (4, 3)]),
        third,
        Mock::new(4, &[1, 3]).routing(&[(1, 1), (2, 1), (3, 3)]),
    ]
}

fn third() -> Mock {
    Mock::new(3, &[2, 4]).routing(&[(1, 2), (2, 2)])
}

const WITHIN: &str = "--within 127.0.9.0/28";

#[test]
fn loops_black_holes_and_missing_routes_are_each_told_with_their_routers() {
    let mut with_a_network = third().routing(&[(4, 4)]);
    with_a_network.set(OLSRV2, &[2, 4, 1, 4, 1, 4, 198, 18, 0, 0, 16], Unsigned32(1));
    let mut off = third();
    off.set(OLSRV2, &[1, 1, 0], Integer(2));
    for (third, expected, words) in [
        (third().routing(&[(4, 4)]), NONE, ""),
        (third().routing(&[(4, 2)]), &["loop 2 3 ipv4"], "packets for 127.0.9.4 go round m2, m3"),
        (third().routing(&[(4, 9)]), &["black_hole 3 ipv4"], "to a next hop that it does not hear"),
        (
            third(),
            &["black_hole 3 2 ipv4", "missing_route 4 3 ipv4"],
            "m3 gets packets for 127.0.9.4 from m2",
        ),
        (
            Mock::new(3, &[2, 4]),
            &["black_hole 3 2 ipv4", "missing_route 3 ipv4"],
            "m3 has no route to 127.0.9.1, 127.0.9.2",
        ),
        (with_a_network, &["missing_route 3 1 2 4 ipv4"], "no route to 198.18.0.0/16 of m3"),
        (off, &["missing_route 3"], "routing is off on m3"),
    ] {
        let (outcome, asked) = survey(&ring(third), WITHIN);
        assert_eq!(findings(&outcome.json()), expected);
        assert!(outcome.stdout.contains(words) && asked == [1, 2, 3, 4], "{outcome:?}");
    }
}

#[test]
fn a_stale_address_is_no_finding_but_one_behind_a_silent_node_is() {
    let [first, second] =
        [(1, 2), (2, 1)].map(|(own, other)| Mock::new(own, &[other]).routing(&[(other, other)]));
    let (outcome, _) = survey(&[first.routing(&[(9, 2)]), second], WITHIN);
    assert_eq!(findings(&outcome.json()), ["black_hole 2 1 ipv4"]);
    let (outcome, _) = survey(&[Mock::new(1, &[2]).routing(&[(2, 2), (9, 2)])], WITHIN);
    assert_eq!(outcome.json()["hosts"].as_array().unwrap().len(), 3);
}

#[test]
fn endless_routes_cost_only_the_liars_row() {
    let (outcome, _) = survey(&ring(Mock { is_endless: true, ..third() }), WITHIN);
    assert_eq!(findings(&outcome.json()), ["no_answer 3"]);
    assert!(
        outcome.stdout.contains("olsrv2TibRoutingSetTable has more than 65536 rows"),
        "{outcome:?}"
    );
}

#[test]
fn a_liar_neither_sends_the_survey_elsewhere_nor_keeps_it_from_others() {
    let honest = |number, neighbors: &[u8]| Mock::new(number, neighbors);
    let outside = Mock::new(2, &[1, 16, 200]).routing(&[(201, 200)]);
    let mocks = [honest(1, &[2]), outside, honest(16, &[]), honest(200, &[]), honest(201, &[])];
    assert_eq!(survey(&mocks, WITHIN).1, [1, 2]);

    // It names more neighbors than there is room for, all with lower addresses than the honest ones.
    let crowd = Vec::from_iter(10..100);
    let mut mocks = vec![
        honest(1, &[2, 200]),
        Mock::new(2, &crowd),
        honest(200, &[1, 201]),
        honest(201, &[200, 202]),
        honest(202, &[201]),
    ];
    mocks.extend(crowd.iter().map(|number| honest(*number, &[])));
    let (outcome, asked) = survey(&mocks, "--within 127.0.9.0/24 --max-hosts 12 --parallel 2");
    assert!(asked.starts_with(&[1, 2, 200, 201, 202]) && asked.len() == 12, "{asked:?}");
    assert_eq!(outcome.json()["not_asked"], 90 - 7);

    // It claims the address of a node that is further on.
    let claimant = Mock::new(2, &[1]).having(address(4));
    let (outcome, _) =
        survey(&[honest(1, &[2, 3]), claimant, honest(3, &[1, 4]), honest(4, &[3])], WITHIN);
    assert!(findings(&outcome.json()).contains(&"repeated_address 2 4".into()), "{outcome:?}");
}

#[test]
fn a_path_through_a_router_that_does_not_relay_is_a_black_hole() {
    let [first, second, third, fourth] = ring(third().routing(&[(4, 4)]));
    let (outcome, _) = survey(&[first, second.seeing_unwilling(3), third, fourth], WITHIN);
    assert_eq!(findings(&outcome.json()), ["not_relaying 3 ipv4", "black_hole 3 2 ipv4"]);
    for words in [
        "m3 does not relay in IPv4, as its host cannot forward; that cuts off none of",
        "m3 gets packets for 127.0.9.4 from m2, and does not relay",
    ] {
        assert!(outcome.stdout.contains(words), "{outcome:?}");
    }
}

#[test]
fn a_router_that_cannot_forward_is_named_with_those_that_it_cuts_off() {
    let end = |number| Mock::new(number, &[2]).routing(&[(2, 2)]).seeing_unwilling(2);
    let second = Mock::new(2, &[1, 3]).routing(&[(1, 1), (3, 3)]);
    let (outcome, _) = survey(&[second, end(1), end(3)], WITHIN);
    assert_eq!(findings(&outcome.json()), ["not_relaying 2 3 ipv4", "cut_node 2"]);
    assert!(outcome.stdout.contains("that cuts m3 off from m1"), "{outcome:?}");
}

#[test]
fn recent_packets_decide_the_loss_of_a_link_only_if_it_has_changed() {
    for (totals, recent, expected) in [
        ([100_000, 50], [55, 45], &["lossy 1 2"][..]),
        ([60_000, 40_000], [100, 0], NONE),
        ([93_000, 7000], [88, 12], NONE),
    ] {
        let [mut first, second] = [(1, 2), (2, 1)]
            .map(|(own, other)| Mock::new(own, &[other]).routing(&[(other, other)]));
        let id = address(2).to_bits() & 0xffff;
        for (column, (total, recent)) in (1..).zip(totals.into_iter().zip(recent)) {
            first.set(NHDP, &[3, 2, 1, column, id], Value::Counter32(total));
            first.set(NHDPD, &[1, 1, column, 1, id], Unsigned32(recent));
        }
        let (outcome, _) = survey(&[first, second], WITHIN);
        assert_eq!(findings(&outcome.json()), expected, "{totals:?}");
    }
}

#[test]
fn a_routers_own_faults_are_told_as_plain_text_and_rows_of_another_sort_are_not() {
    let mut alone = Mock::new(1, &[]);
    let rows = [(6, Integer(2)), (4, Integer(1)), (99, Integer(1)), (6, Value::text("other"))];
    for (number, (kind, family)) in (1..).zip(rows) {
        alone.set(NHDPD, &[2, 1, 2, number], Integer(kind));
        alone.set(NHDPD, &[2, 1, 3, number], family);
        alone.set(NHDPD, &[2, 1, 4, number], Value::text("a\u{1b}[2J"));
    }
    let survey = survey(&[alone], WITHIN).0.json();
    assert_eq!(findings(&survey), ["refused_route 1 ipv6", "sysctl 1 ipv4"]);
    assert_eq!(survey["findings"][0]["message"], r"on m1, a\u{1b}[2J");
}
