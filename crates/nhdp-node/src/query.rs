//! Answers a request in slices that resume by key, so that a long answer never delays a HELLO.

use std::net::IpAddr;

use daemon_kit::{Instant, closest};
use snmp_agent::smi::{Module, Named};
use snmp_agent::{Mib, Oid};

use crate::control::{ROUTING_IS_OFF, Reply, Request, Snapshot, Table, Variable};
use crate::host::Family;
use crate::mibs::MIBS;
use crate::node::Node;
use crate::slice::Slice;
use crate::{nhdp, olsrv2};

/// A request that changes nothing, and how far its answer has come.
pub struct Query(Progress);

enum Progress {
    /// The tables that are left, the next one last, and the place in that one.
    Tables(Vec<(Table, Family)>, (nhdp::Position, olsrv2::Position)),
    /// The subtree, and the last variable given.
    Mib(Module, Oid, Oid),
    Settings(Option<String>),
    Metrics,
    /// How many of the metrics for each link are done.
    LinkMetrics(usize),
    Explain(IpAddr, Option<String>),
    Refused(String),
}

impl Query {
    /// The start of the answer to `request`.
    pub fn new(request: &Request) -> Self {
        let tables = |tables: &[Table]| {
            let parts = tables.iter().flat_map(|table| Family::ALL.map(|family| (*table, family)));
            Progress::Tables(parts.rev().collect(), Default::default())
        };
        Self(match request {
            Request::Show(None) | Request::Watch => tables(&Table::ALL),
            Request::Show(Some(table)) => tables(&[*table]),
            Request::Mib(name) => walk(name.as_deref().unwrap_or("nhdpMIB")),
            Request::Settings(interface) => Progress::Settings(interface.clone()),
            Request::Explain(address) => Progress::Explain(*address, None),
            Request::ExplainIn(address, zone) => Progress::Explain(*address, Some(zone.clone())),
            Request::Metrics => Progress::Metrics,
            Request::Change(_) | Request::Quality(_) | Request::ConfigurationPath => {
                Progress::Refused("that request is not a query".into())
            }
        })
    }
}

/// `name` may be a module's, or have that and `::` before it.
fn walk(name: &str) -> Progress {
    let (name, mut all) = (name.rsplit("::").next().unwrap_or(name), Vec::new());
    for mib in MIBS {
        let module = (mib.module)();
        let mut names = module.names();
        names.push((mib.name.into(), mib.root.into()));
        if let Some((_, oid)) = names.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return Progress::Mib(module, oid.clone(), oid.clone());
        }
        all.extend(names.into_iter().map(|(known, _)| known));
    }
    Progress::Refused(match closest(name, all.iter().map(String::as_str)) {
        Some(guess) => format!("no MIB has {name:?}; did you mean {guess}?"),
        None => format!("no MIB has {name:?}; `nhdpctl mib --module` lists the names"),
    })
}

impl Node {
    /// The next slice of an answer. The last one ends with [`Reply::Done`] or [`Reply::Error`].
    pub fn answer(&mut self, now: Instant, query: &mut Query) -> Vec<Reply> {
        self.handle_timeout(now);
        let mut slice = Slice::default();
        match self.fill(&mut slice, now, query) {
            Ok(true) => slice.push(Reply::Done),
            Ok(false) => {}
            Err(why) => slice.push(Reply::Error(why)),
        }
        slice.replies
    }

    /// All tables at once, for a host that has no HELLO to keep on time.
    pub fn snapshot(&mut self, now: Instant) -> Snapshot {
        let mut query = Query::new(&Request::Show(None));
        let replies = std::iter::repeat_with(|| self.answer(now, &mut query)).flatten();
        replies.take_while(|reply| *reply != Reply::Done).collect()
    }

    /// Returns whether the answer is complete.
    fn fill(&self, slice: &mut Slice, now: Instant, query: &mut Query) -> Result<bool, String> {
        let Self { nhdp, olsrv2, radios, stacks, reporter, settings, host, .. } = self;
        let view = nhdp::View { now, nhdp, radios, stacks, reporter };
        let routing = olsrv2::View { now, olsrv2, stacks, reporter };
        match &mut query.0 {
            Progress::Refused(why) => return Err(why.clone()),
            Progress::Settings(interface) => {
                let names = settings.store.interfaces_named(host, interface.as_deref())?;
                let mut rows = settings.describe(&names, interface.is_none());
                rows.retain(|row| !row.value.is_empty());
                slice.replies.extend(rows.into_iter().map(Reply::Setting));
            }
            Progress::Explain(address, zone) => {
                let zone = zone.as_deref().map(|zone| host.zone(zone)).transpose()?;
                let mut explanation = view.explain(*address, zone);
                explanation.routing = routing.explain(*address);
                slice.push(Reply::Explanation(Box::new(explanation)));
            }
            Progress::Metrics => {
                slice.push(Reply::Text(
                    view.metrics(&settings.store, &self.counters(), routing.counted()).text
                        + &routing.metrics().text,
                ));
                query.0 = Progress::LinkMetrics(0);
                return Ok(false);
            }
            Progress::LinkMetrics(done) => {
                if settings.metrics().per_link
                    && let Some(page) = view.link_metric(*done)
                {
                    slice.push(Reply::Text(page.text));
                    *done += 1;
                    return Ok(false);
                }
            }
            Progress::Mib(module, root, after) => {
                let mib = self.mibs();
                while let Some(next) = mib.next(after).filter(|next| next.name.starts_with(root)) {
                    if slice.is_full() {
                        return Ok(false);
                    }
                    if let Some(Named { object, index, value, .. }) = module.name(&next) {
                        slice.push(Reply::Variable(Variable {
                            object: object.into(),
                            index,
                            value,
                        }));
                    }
                    *after = next.name;
                }
            }
            Progress::Tables(left, position) => {
                if olsrv2.is_on() && left.iter().any(|(table, _)| table.is_routing()) {
                    slice.push(Reply::Routing(routing.summary()));
                } else if left.first().is_some_and(|(table, _)| table.is_routing()) {
                    return Err(ROUTING_IS_OFF.into());
                }
                while let Some(&(table, family)) = left.last() {
                    match (table, family) {
                        (Table::Counters, Family::Ipv4) => {
                            slice.push(Reply::Counters(self.counters()))
                        }
                        (_, Family::Ipv4) => {
                            view.fill(slice, &stacks.ipv4, table, &mut position.0);
                            routing.fill(slice, &stacks.ipv4, table, &mut position.1);
                        }
                        (_, Family::Ipv6) => {
                            view.fill(slice, &stacks.ipv6, table, &mut position.0);
                            routing.fill(slice, &stacks.ipv6, table, &mut position.1);
                        }
                    }
                    if slice.is_full()
                        && !matches!(table, Table::Interfaces | Table::Keys | Table::Counters)
                    {
                        return Ok(false);
                    }
                    left.pop();
                    *position = Default::default();
                }
            }
        }
        Ok(true)
    }
}
