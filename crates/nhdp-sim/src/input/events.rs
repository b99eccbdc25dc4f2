//! A scenario's `[[event]]`s.

use std::collections::BTreeSet;

use daemon_kit::Time;
use serde::Deserialize;

use super::notes::listed;
use super::scenario::{Happening, Scenario};
use crate::loss::Share;
use crate::ports::FIRST_INTERFACE;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Event {
    pub(super) at: Time,
    cut: Option<Two<String>>,
    heal: Option<Two<String>>,
    one_way: Option<Two<String>>,
    link: Option<Two<String>>,
    loss: Option<Share>,
    interface: Option<String>,
    partition: Option<Vec<String>>,
    stop: Option<String>,
    start: Option<String>,
    restart: Option<String>,
}

/// A list of exactly two. A plain array would let surplus elements pass.
#[derive(Deserialize)]
#[serde(try_from = "Vec<T>")]
pub(super) struct Two<T>(pub(super) [T; 2]);

impl<T> TryFrom<Vec<T>> for Two<T> {
    type Error = &'static str;

    fn try_from(items: Vec<T>) -> Result<Self, Self::Error> {
        items.try_into().map(Self).map_err(|_| "expected a list of two")
    }
}

pub(super) const TWO_ENDS: &str = "a link needs two different ends";

/// A key, and what is wrong with it.
pub(super) type Problem = (&'static str, String);

impl Event {
    /// What the event makes happen. Whatever concerns a name that the topology has left out is
    /// dropped, and `dropped` gets that name.
    pub(super) fn happenings(
        &self,
        scenario: &mut Scenario,
        dropped: &mut BTreeSet<String>,
    ) -> Result<Vec<Happening>, Problem> {
        let Scenario { topology, ports, .. } = scenario;
        let mut find = |key, name: &String| match topology.find(name) {
            Err(_) if topology.left_out.contains(name) => {
                dropped.insert(name.clone());
                Ok(None)
            }
            found => found.map(Some).map_err(|why| (key, why)),
        };
        if self.link.is_some() != self.loss.is_some() {
            return Err(("", "`link` and `loss` go together".into()));
        }
        let mut happenings = Vec::new();
        let all = Some(Share::ALL);
        for (key, ends, losses) in [
            ("cut", &self.cut, [all, all]),
            ("heal", &self.heal, [None, None]),
            ("one_way", &self.one_way, [None, all]),
            ("link", &self.link, [self.loss, self.loss]),
        ] {
            if let Some(Two([a, b])) = ends {
                let interface = self.interface.as_deref().unwrap_or(FIRST_INTERFACE);
                let mut port =
                    |router| ports.add(router, interface).map_err(|why| ("interface", why));
                happenings.push(match find(key, a)?.zip(find(key, b)?) {
                    Some((a, b)) if a == b => return Err((key, TWO_ENDS.into())),
                    Some((a, b)) => Some(Happening::Link { ends: [port(a)?, port(b)?], losses }),
                    None => None,
                });
            }
        }
        if happenings.is_empty() && self.interface.is_some() {
            return Err(("interface", "this goes with cut, heal, one_way or link".into()));
        }
        if let Some(apart) = &self.partition {
            let apart = apart.iter().filter_map(|name| find("partition", name).transpose());
            happenings.push(Some(Happening::Partition(apart.collect::<Result<_, _>>()?)));
        }
        for (key, name, on) in [
            ("stop", &self.stop, false),
            ("restart", &self.restart, false),
            ("restart", &self.restart, true),
            ("start", &self.start, true),
        ] {
            if let Some(name) = name {
                happenings.push(find(key, name)?.map(|router| Happening::Power { router, on }));
            }
        }
        if happenings.is_empty() {
            let why =
                "nothing happens: give cut, heal, one_way, link, partition, stop, start or restart";
            return Err(("", why.into()));
        }
        Ok(happenings.into_iter().flatten().collect())
    }
}

/// A note on `start`s that do nothing, as they are often meant to bring a router in late.
pub(super) fn idle_starts(scenario: &Scenario) -> Option<String> {
    let mut events = Vec::from_iter(&scenario.events);
    events.sort_by_key(|(time, _)| *time);
    let mut off = scenario.starts_off.clone();
    let mut names = BTreeSet::new();
    for (_, happening) in events {
        match *happening {
            Happening::Power { router, on: false } => {
                off.insert(router);
            }
            Happening::Power { router, on: true } if !off.remove(&router) => {
                names.insert(scenario.names()[router].clone());
            }
            _ => {}
        }
    }
    listed("these routers are started while they run, which does nothing; stop them first", &names)
}
