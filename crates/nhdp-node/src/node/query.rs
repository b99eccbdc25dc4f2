//! Answers a request in slices that resume by key, so that a long answer never delays a HELLO.

use std::collections::VecDeque;
use std::net::IpAddr;

use daemon_kit::{Instant, closest};
use snmp_agent::smi::{Module, Named};
use snmp_agent::{Mib, Oid};

use super::state::Node;
use crate::control::{Heading, ROUTING_IS_OFF, Reply, Request, Snapshot, Table, Variable};
use crate::mibs::{MIBS, Mibs};
use crate::nhdp;
use crate::prometheus::{CounterNames, Page};
use crate::protocols::{DEFINITIONS, Definition, PlainTable, View};
use crate::slice::{Cursor, Slice};

/// A request that changes nothing, and how far its answer has come.
pub struct Query(Progress);

enum Progress {
    Tables(Listing),
    Mib(Walk),
    Settings {
        interface: Option<String>,
    },
    Metrics,
    /// The metrics with a series for each link come last, one in each slice.
    LinkMetrics {
        done: usize,
    },
    Explain {
        address: IpAddr,
        zone: Option<String>,
    },
    Refused(String),
}

/// Whether an answer needs another slice.
#[derive(PartialEq, Eq)]
enum Answer {
    Complete,
    Partial,
}

/// The tables that `nhdpctl show` has yet to get.
struct Listing {
    tables: VecDeque<AnyTable>,
    /// The place in the first of them.
    cursor: Cursor,
    /// Whether the client has named the table. It is then told if that table's protocol is off.
    is_named: bool,
}

#[derive(Clone, Copy)]
enum AnyTable {
    Typed(Table),
    Plain(&'static Definition, &'static PlainTable),
}

/// A walk of one subtree of a MIB.
struct Walk {
    module: Module,
    root: Oid,
    /// The last variable given.
    last: Oid,
}

impl Query {
    /// The start of the answer to `request`.
    pub fn new(request: &Request) -> Self {
        Self(match request {
            Request::Show(None) | Request::Watch => Progress::Tables(Listing::of_all()),
            Request::Show(Some(table)) => Progress::Tables(Listing::of(AnyTable::Typed(*table))),
            Request::ShowPlain(name) => match plain_tables().find(|table| table.name() == name) {
                Some(table) => Progress::Tables(Listing::of(table)),
                None => Progress::Refused(format!("this nhdpd has no table {name:?}")),
            },
            Request::Mib(name) => match Walk::of(name.as_deref().unwrap_or("nhdpMIB")) {
                Ok(walk) => Progress::Mib(walk),
                Err(why) => Progress::Refused(why),
            },
            Request::Settings(interface) => Progress::Settings { interface: interface.clone() },
            Request::Explain(address) => Progress::Explain { address: *address, zone: None },
            Request::ExplainIn(address, zone) => {
                Progress::Explain { address: *address, zone: Some(zone.clone()) }
            }
            Request::Metrics => Progress::Metrics,
            Request::Change(_) | Request::Quality(_) | Request::ConfigurationPath => {
                Progress::Refused("that request is not a query".into())
            }
        })
    }
}

impl Listing {
    fn of_all() -> Self {
        let tables = Table::ALL.into_iter().map(AnyTable::Typed).chain(plain_tables()).collect();
        Self { tables, cursor: Cursor::default(), is_named: false }
    }

    fn of(table: AnyTable) -> Self {
        Self { tables: [table].into(), cursor: Cursor::default(), is_named: true }
    }
}

impl AnyTable {
    fn name(self) -> &'static str {
        match self {
            Self::Typed(table) => table.name(),
            Self::Plain(_, table) => table.name,
        }
    }
}

fn plain_tables() -> impl Iterator<Item = AnyTable> {
    DEFINITIONS.iter().flat_map(|definition| {
        definition.tables.iter().map(move |table| AnyTable::Plain(definition, table))
    })
}

impl Walk {
    /// The walk of a module, group, table or object, such as `OLSRv2-MIB` or `NHDP-MIB::nhdpIfName`.
    fn of(name: &str) -> Result<Self, String> {
        let name = name.rsplit("::").next().unwrap_or(name);
        let mut all_names = Vec::new();
        for mib in MIBS.iter() {
            let module = (mib.module)();
            let mut names = module.names();
            names.push((mib.name.into(), mib.root.into()));
            for (known, oid) in names {
                if known.eq_ignore_ascii_case(name) {
                    return Ok(Self { module, root: oid.clone(), last: oid });
                }
                all_names.push(known);
            }
        }
        Err(match closest(name, all_names.iter().map(String::as_str)) {
            Some(guess) => format!("no MIB has {name:?}; did you mean {guess}?"),
            None => format!("no MIB has {name:?}; `nhdpctl mib --module` lists the names"),
        })
    }

    fn go_on(&mut self, mibs: &Mibs<'_>, slice: &mut Slice) -> Answer {
        while let Some(next) = mibs.next(&self.last)
            && next.name.starts_with(&self.root)
        {
            if slice.is_full() {
                return Answer::Partial;
            }
            if let Some(Named { object, index, value, .. }) = self.module.name(&next) {
                slice.push(Reply::Variable(Variable { object: object.into(), index, value }));
            }
            self.last = next.name;
        }
        Answer::Complete
    }
}

impl Node {
    /// The next slice of an answer. The last one ends with [`Reply::Done`] or [`Reply::Error`].
    pub fn answer(&mut self, now: Instant, query: &mut Query) -> Vec<Reply> {
        self.handle_timeout(now);
        let mut slice = Slice::default();
        match self.fill(now, &mut query.0, &mut slice) {
            Ok(Answer::Complete) => slice.push(Reply::Done),
            Ok(Answer::Partial) => {}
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

    fn fill(
        &self,
        now: Instant,
        progress: &mut Progress,
        slice: &mut Slice,
    ) -> Result<Answer, String> {
        match progress {
            Progress::Refused(why) => Err(why.clone()),
            Progress::Tables(listing) => self.list_tables(now, listing, slice),
            Progress::Mib(walk) => {
                Ok(walk.go_on(&Mibs::new(self.mib_context(), &self.protocols), slice))
            }
            Progress::Settings { interface } => self.list_settings(interface.as_deref(), slice),
            Progress::Explain { address, zone } => {
                self.explain(now, *address, zone.as_deref(), slice)
            }
            Progress::Metrics => {
                slice.push(Reply::Text(self.metrics(now).text));
                *progress = Progress::LinkMetrics { done: 0 };
                Ok(Answer::Partial)
            }
            Progress::LinkMetrics { done } => {
                let Some(page) = self.link_metric(now, *done) else { return Ok(Answer::Complete) };
                slice.push(Reply::Text(page.text));
                *done += 1;
                Ok(Answer::Partial)
            }
        }
    }

    fn nhdp_view(&self, now: Instant) -> nhdp::View<'_> {
        let Self { nhdp, link_data, stacks, reporter, .. } = self;
        nhdp::View { now, nhdp, link_data, stacks, reporter }
    }

    fn protocol_view(&self, now: Instant) -> View<'_> {
        View { now, stacks: &self.stacks, reporter: &self.reporter }
    }

    fn list_tables(
        &self,
        now: Instant,
        listing: &mut Listing,
        slice: &mut Slice,
    ) -> Result<Answer, String> {
        while let Some(&table) = listing.tables.front() {
            match self.check_is_on(table) {
                Err(why) if listing.is_named => return Err(why),
                Err(_) => {}
                Ok(()) => {
                    if self.list_table(now, table, &mut listing.cursor, slice) == Answer::Partial {
                        return Ok(Answer::Partial);
                    }
                }
            }
            listing.tables.pop_front();
            listing.cursor = Cursor::default();
        }
        Ok(Answer::Complete)
    }

    /// Fails if the table belongs to a protocol that is off.
    fn check_is_on(&self, table: AnyTable) -> Result<(), String> {
        match table {
            AnyTable::Typed(table) if table.is_routing() && !self.stacks.is_routing() => {
                Err(ROUTING_IS_OFF.into())
            }
            AnyTable::Plain(definition, _) if !self.protocols.is_on(definition) => {
                Err(format!("{} is off", definition.name))
            }
            _ => Ok(()),
        }
    }

    fn list_table(
        &self,
        now: Instant,
        table: AnyTable,
        cursor: &mut Cursor,
        slice: &mut Slice,
    ) -> Answer {
        match table {
            // These three are short, and come whole.
            AnyTable::Typed(Table::Counters) => {
                slice.push(Reply::Counters(self.counters()));
                return Answer::Complete;
            }
            AnyTable::Typed(table @ (Table::Interfaces | Table::Keys)) => {
                self.nhdp_view(now).fill_table(table, cursor, slice);
                return Answer::Complete;
            }
            AnyTable::Typed(table) if !table.is_routing() => {
                self.nhdp_view(now).fill_table(table, cursor, slice);
            }
            AnyTable::Typed(_) => {}
            AnyTable::Plain(_, table) => slice.push(Reply::Heading(Heading {
                name: table.name.into(),
                title: table.title.into(),
                columns: table.columns.iter().map(ToString::to_string).collect(),
            })),
        }
        for protocol in self.protocols.running() {
            protocol.fill_table(&self.protocol_view(now), table.name(), cursor, slice);
        }
        if slice.is_full() { Answer::Partial } else { Answer::Complete }
    }

    /// Lists every setting, or those of one interface.
    fn list_settings(&self, interface: Option<&str>, slice: &mut Slice) -> Result<Answer, String> {
        let names = self.settings.store.interfaces_named(&self.host, interface)?;
        let mut settings = Vec::new();
        if interface.is_none() {
            settings = self.settings.store.describe();
        }
        settings.extend(self.settings.describe_interfaces(&names));
        for setting in settings.into_iter().filter(|setting| !setting.value.is_empty()) {
            slice.push(Reply::Setting(setting));
        }
        Ok(Answer::Complete)
    }

    fn explain(
        &self,
        now: Instant,
        address: IpAddr,
        zone: Option<&str>,
        slice: &mut Slice,
    ) -> Result<Answer, String> {
        let zone = zone.map(|zone| self.host.zone(zone)).transpose()?;
        let mut explanation = self.nhdp_view(now).explain(address, zone);
        for protocol in self.protocols.running() {
            protocol.explain(&self.protocol_view(now), &mut explanation);
        }
        slice.push(Reply::Explanation(Box::new(explanation)));
        Ok(Answer::Complete)
    }

    /// All metrics but those with a series for each link.
    fn metrics(&self, now: Instant) -> Page {
        let mut names = CounterNames::default();
        for protocol in self.protocols.running() {
            protocol.name_counters(&mut names);
        }
        let mut page = self.nhdp_view(now).metrics(&self.settings.store, &self.counters(), names);
        for protocol in self.protocols.running() {
            protocol.write_metrics(&self.protocol_view(now), &mut page);
        }
        page
    }

    /// One of the metrics with a series for each link, if they are wanted and there are so many.
    fn link_metric(&self, now: Instant, number: usize) -> Option<Page> {
        if !self.settings.metrics().per_link {
            return None;
        }
        self.nhdp_view(now).link_metric(number)
    }
}
