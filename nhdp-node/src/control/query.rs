//! Answers a request in slices that resume by key, so that a long answer never delays a HELLO.

use std::collections::VecDeque;
use std::net::IpAddr;

use daemon_kit::closest;
use nhdp_proto::Instant;
use snmp_agent::smi::Module;
use snmp_agent::{Mib, Oid};

use super::tables::{Position, SLICE, room_in};
use super::{Measurement, Reply, Request, Snapshot, Table, Variable};
use crate::{Family, Node};

/// A request, and how far its answer has come.
pub struct Query(Progress);

enum Progress {
    Tables {
        left: VecDeque<(Table, Family)>,
        position: Position,
    },
    Mib {
        module: Module,
        root: Oid,
        after: Oid,
    },
    Settings(Option<String>),
    /// How many slices are done.
    Metrics(usize),
    Quality(Measurement),
    Explain(IpAddr, Option<String>),
    Refused(String),
}

impl Query {
    /// The start of the answer to `request`.
    pub fn new(request: &Request) -> Self {
        let tables = |tables: &[Table]| Progress::Tables {
            left: tables
                .iter()
                .flat_map(|table| Family::ALL.map(|family| (*table, family)))
                .collect(),
            position: Position::default(),
        };
        Self(match request {
            Request::Show(None) | Request::Watch => tables(&Table::ALL),
            Request::Show(Some(table)) => tables(&[*table]),
            Request::Mib(name) => walk(name.as_deref().unwrap_or("nhdpMIB")),
            Request::Settings(interface) => Progress::Settings(interface.clone()),
            Request::Explain(address) => Progress::Explain(*address, None),
            Request::ExplainIn(address, zone) => Progress::Explain(*address, Some(zone.clone())),
            Request::Metrics => Progress::Metrics(0),
            Request::Quality(measurement) => Progress::Quality(measurement.clone()),
            Request::Change(_) | Request::ConfigurationPath => {
                Progress::Refused("that is for the daemon, and no query of the node".into())
            }
        })
    }
}

fn walk(name: &str) -> Progress {
    let (module, name) = (nhdp_mib::module(), name.trim_start_matches("NHDP-MIB::"));
    let names = module.names();
    match names.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some((_, oid)) => Progress::Mib { module, root: oid.clone(), after: oid.clone() },
        None => {
            Progress::Refused(match closest(name, names.iter().map(|(known, _)| known.as_str())) {
                Some(guess) => format!("NHDP-MIB has no {name:?}; did you mean {guess}?"),
                None => format!("NHDP-MIB has no {name:?}; `nhdpctl mib --module` lists its names"),
            })
        }
    }
}

impl Node {
    /// The next slice of an answer. The last one ends with [`Reply::Done`] or [`Reply::Error`].
    pub fn answer(&mut self, now: Instant, query: &mut Query) -> Vec<Reply> {
        self.handle_timeout(now);
        let mut slice = Vec::new();
        match &mut query.0 {
            Progress::Refused(why) => return vec![Reply::Error(why.clone())],
            Progress::Settings(interface) => match self.named_interfaces(interface.as_deref()) {
                Ok(names) => slice.extend(
                    self.settings
                        .describe(&names, interface.is_none())
                        .into_iter()
                        .filter(|s| !s.value.is_empty())
                        .map(Reply::Setting),
                ),
                Err(why) => return vec![Reply::Error(why)],
            },
            Progress::Quality(measurement) => {
                if let Err(why) = self.set_quality(now, measurement) {
                    return vec![Reply::Error(why)];
                }
            }
            Progress::Explain(address, zone) => {
                match self.explain(now, *address, zone.as_deref()) {
                    Ok(explanation) => slice.push(Reply::Explanation(Box::new(explanation))),
                    Err(why) => return vec![Reply::Error(why)],
                }
            }
            Progress::Metrics(done) => {
                if let Some(text) = self.metrics(*done) {
                    *done += 1;
                    return vec![Reply::Text(text)];
                }
            }
            Progress::Mib { module, root, after } => {
                while let Some(variable) =
                    self.view().next(after).filter(|next| next.name.starts_with(root))
                {
                    if slice.len() >= SLICE {
                        return slice;
                    }
                    let row = |named: snmp_agent::smi::Named| Variable {
                        object: named.object.into(),
                        index: named.index,
                        value: named.value,
                    };
                    slice.extend(module.name(&variable).map(row).map(Reply::Variable));
                    *after = variable.name;
                }
            }
            Progress::Tables { left, position } => {
                while let Some(&(table, family)) = left.front() {
                    match (table, family) {
                        (Table::Interfaces, Family::Ipv4) => {
                            slice.extend(self.interface_rows().map(Reply::Interface))
                        }
                        (Table::Counters, Family::Ipv4) => {
                            slice.push(Reply::Counters(self.counters()))
                        }
                        (_, Family::Ipv4) => {
                            self.fill(&mut slice, now, &self.ipv4.router, table, position)
                        }
                        (_, Family::Ipv6) => {
                            self.fill(&mut slice, now, &self.ipv6.router, table, position)
                        }
                    }
                    if room_in(&slice) == 0 && !matches!(table, Table::Interfaces | Table::Counters)
                    {
                        return slice;
                    }
                    left.pop_front();
                    *position = Position::default();
                }
            }
        }
        slice.push(Reply::Done);
        slice
    }

    /// All tables at once, for a host that has no HELLO to keep on time.
    pub fn snapshot(&mut self, now: Instant) -> Snapshot {
        let mut query = Query::new(&Request::Show(None));
        std::iter::repeat_with(|| self.answer(now, &mut query))
            .flatten()
            .take_while(|reply| *reply != Reply::Done)
            .collect()
    }
}
