//! Movement in ns-2's form, as ns-2's setdest, BonnMotion and SUMO write it. An error starts with
//! its line.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::counted;

use super::notes::listed;
use crate::limits::{MAX_ROUTERS, check_count};
use crate::movement::{Order, Track};

/// A router is switched on or off.
pub(super) struct Switch {
    /// The time in seconds.
    pub(super) time: f64,
    pub(super) router: usize,
    pub(super) on: bool,
}

/// The routers that a trace names, in the order of their numbers.
pub(super) struct Trace {
    pub(super) names: Vec<String>,
    pub(super) tracks: Vec<Track>,
    pub(super) switches: Vec<Switch>,
    /// The names in the gaps between the numbers.
    pub(super) left_out: BTreeSet<String>,
    pub(super) notes: Vec<String>,
}

#[derive(Default)]
struct Parser {
    nodes: BTreeMap<u32, Node>,
    /// The node whose routing agent `$RoutingAgent` is.
    agent: Option<u32>,
    god_lines: usize,
}

#[derive(Default)]
struct Node {
    x: Option<f64>,
    y: Option<f64>,
    z: Option<f64>,
    moves: Vec<Move>,
    switches: Vec<(f64, bool)>,
}

/// A `setdest`, whose third number is the speed unless the fourth is.
struct Move {
    order: Order,
    fourth: Option<f64>,
}

pub(super) fn parse(text: &str) -> Result<Trace, String> {
    let mut parser = Parser::default();
    for (line, number) in text.lines().zip(1..) {
        parser.take(line).map_err(|why| format!("{number}: {why}"))?;
    }
    parser.finish().map_err(|why| format!("1: {why}"))
}

impl Parser {
    fn take(&mut self, line: &str) -> Result<(), String> {
        let line = line.split('#').next().unwrap_or_default().replace(['"', '\\', '['], " ");
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            _ if line.contains("god_") => self.god_lines += 1,
            [node, "set", "X_", x] => self.node(node)?.x = Some(number(x)?),
            [node, "set", "Y_", y] => self.node(node)?.y = Some(number(y)?),
            [node, "set", "Z_", z] => self.node(node)?.z = Some(number(z).unwrap_or(0.0)),
            ["$ns_", "at", time, node, "setdest", x, y, third, ref more @ ..] if more.len() < 2 => {
                let time = seconds(time)?;
                let to = [number(x)?, number(y)?];
                let (speed, fourth) = match more {
                    [fourth] => (number(third)?, Some(not_negative(fourth)?)),
                    _ => (not_negative(third)?, None),
                };
                self.node(node)?.moves.push(Move { order: Order { time, to, speed }, fourth });
            }
            ["set", "RoutingAgent", node, "agent", _] => self.agent = Some(id(node)?),
            ["$ns_", "at", time, "$RoutingAgent", switch @ ("activate" | "deactivate")] => {
                let node = self.agent.and_then(|id| self.nodes.get_mut(&id));
                let node = node.ok_or("$RoutingAgent is not that of a known node")?;
                node.switches.push((seconds(time)?, switch == "activate"));
            }
            _ => {
                return Err(
                    "expected `$node_(N) set X_ …` or `$ns_ at TIME \"$node_(N) setdest X Y SPEED\"`"
                        .into(),
                );
            }
        }
        Ok(())
    }

    fn node(&mut self, word: &str) -> Result<&mut Node, String> {
        let id = id(word)?;
        if !self.nodes.contains_key(&id) {
            check_count(self.nodes.len() + 1)?;
        }
        Ok(self.nodes.entry(id).or_default())
    }

    /// Whether a `setdest`'s fourth number is its speed. BonnMotion writes `X Y Z SPEED` for three
    /// dimensions, where each node has a `Z_` too. For its DisasterArea model it writes `X Y SPEED
    /// STATUS`, with a status of 0, 1 or 2.
    fn fourth_is_speed(&self) -> bool {
        let has_heights = self.nodes.values().any(|node| node.z.is_some());
        let is_status = |number: f64| number == 0.0 || !has_heights && [1.0, 2.0].contains(&number);
        !self.moves().filter_map(|step| step.fourth).all(is_status)
    }

    fn moves(&self) -> impl Iterator<Item = &Move> {
        self.nodes.values().flat_map(|node| &node.moves)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let is_high = |node: &Node| node.z.is_some_and(|height| height != 0.0);
        if self.fourth_is_speed() {
            notes.push("setdest is read as X Y Z SPEED, and heights are not used".into());
        } else if self.moves().any(|step| step.fourth.is_some()) {
            notes.push("setdest is read as X Y SPEED STATUS, and the status is not used".into());
        } else if self.nodes.values().any(is_high) {
            notes.push("the heights in Z_ are not used".into());
        }
        let unplaced = self.nodes.iter().filter(|(_, node)| node.x.is_none() || node.y.is_none());
        let unplaced = unplaced.map(|(id, _)| name(*id)).collect();
        notes.extend(listed("these routers lack an X_ or a Y_, which is taken as 0", &unplaced));
        if self.god_lines > 0 {
            notes.push(format!("passed over {} for $god_", counted(self.god_lines, "line")));
        }
        notes
    }

    fn finish(self) -> Result<Trace, String> {
        check_count(self.nodes.len())?;
        let fourth_is_speed = self.fourth_is_speed();
        let notes = self.notes();
        let names = self.nodes.keys().map(|id| name(*id)).collect();
        let last = self.nodes.keys().next_back().map_or(0, |id| (*id).min(MAX_ROUTERS as u32));
        let left_out = (0..last).filter(|id| !self.nodes.contains_key(id)).map(name).collect();
        let mut tracks = Vec::new();
        let mut switches = Vec::new();
        for (router, node) in self.nodes.into_values().enumerate() {
            let mut orders =
                Vec::from_iter(node.moves.into_iter().map(|Move { order, fourth }| Order {
                    speed: fourth.filter(|_| fourth_is_speed).unwrap_or(order.speed),
                    ..order
                }));
            if orders.iter().any(|order| order.speed < 0.0) {
                return Err(NEGATIVE.into());
            }
            orders.sort_by(|a, b| a.time.total_cmp(&b.time));
            let start = [node.x.unwrap_or(0.0), node.y.unwrap_or(0.0)];
            tracks.push(Track { start, orders });
            switches.extend(node.switches.into_iter().map(|(time, on)| Switch {
                time,
                router,
                on,
            }));
        }
        Ok(Trace { names, tracks, switches, left_out, notes })
    }
}

const NEGATIVE: &str = "a time or a speed is negative";

fn name(id: u32) -> String {
    format!("n{}", u64::from(id) + 1)
}

fn id(word: &str) -> Result<u32, String> {
    word.strip_prefix("$node_(")
        .and_then(|rest| rest.strip_suffix(')')?.parse().ok())
        .ok_or_else(|| format!("{word:?} is not a node such as $node_(0)"))
}

fn number(word: &str) -> Result<f64, String> {
    word.parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("{word:?} is not a number"))
}

/// Reads a time in seconds, which must lie in the range of a scenario's times.
fn seconds(word: &str) -> Result<f64, String> {
    let seconds = not_negative(word)?;
    if seconds * 1000.0 > f64::from(u32::MAX) {
        return Err(format!(
            "{word} s is more than 49 days; a trace's times must count from its start"
        ));
    }
    Ok(seconds)
}

fn not_negative(word: &str) -> Result<f64, String> {
    let number = number(word)?;
    if number < 0.0 {
        return Err(NEGATIVE.into());
    }
    Ok(number)
}
