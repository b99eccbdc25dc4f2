//! Follows the host's interfaces: first which sockets they need, and then what runs on those that opened.

use std::collections::BTreeMap;

use nhdp_mib::AddressRow;
use nhdp_proto::Instant;

use super::interfaces::{Planned, configure};
use super::protocol::Nhdp;
use super::settings::SavedAddresses;
use crate::control::{InterfaceState, Report};
use crate::host::{Endpoint, Host};
use crate::reporter::Reporter;
use crate::stack::{Stacks, both};
use crate::store::{Store, is_section_for};

impl Nhdp {
    /// Works out what to do on each interface, and returns the sockets that this needs.
    pub(crate) fn plan(
        &mut self,
        host: &Host,
        store: &Store,
        addresses: &SavedAddresses,
        reporter: &mut Reporter,
    ) -> Vec<Endpoint> {
        let with_rows = host.0.iter().filter(|interface| store.has_row(interface));
        let planned = Vec::from_iter(with_rows.map(|one| Planned::new(one, store, addresses)));
        for new in planned.iter().filter(|new| new.settings.manet) {
            let old = self.planned.iter().find(|old| old.id() == new.id());
            let known = old.map(|old| old.advice(&self.planned)).unwrap_or_default();
            for advice in new.advice(&planned).iter().filter(|advice| !known.contains(advice)) {
                reporter.warn(format!("{}: {advice}", new.host.name.escape_debug()));
            }
        }
        self.planned = planned;
        self.planned.iter().flat_map(Planned::endpoints).collect()
    }

    /// Starts and stops the routers' interfaces, now that these sockets are `open`.
    pub(crate) fn start_interfaces(
        &mut self,
        now: Instant,
        open: &[Endpoint],
        host: &Host,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) {
        for one in &mut self.planned {
            let is_own = |socket: &&Endpoint| {
                (socket.index, socket.passive) == (one.host.index, one.settings.passive)
            };
            one.open = open.iter().filter(is_own).map(|socket| socket.family).collect();
        }
        let rows = BTreeMap::from_iter(self.planned.iter().map(|one| (one.id(), one.row())));
        // The notification that an interface has stopped is sent before those for its lost neighbors.
        for (id, old) in self.rows.iter_mut() {
            old.running &= rows.get(id).is_some_and(|new| new.running);
        }
        self.mib.set_interfaces(now, std::mem::replace(&mut self.rows, rows));
        let all = [self.planned.clone(), Planned::bystanders(&self.planned, host)].concat();
        for one in &all {
            reporter.names.insert(one.id(), one.host.name.escape_debug().to_string());
        }
        // In one update, so that an originator address is chosen from among all the addresses.
        both!(stacks, |stack| {
            let family = stack.family;
            stack.update(|router| configure(router, family, now, &all, host))
        });
    }

    /// Reports each interface whose state has changed, and each section that waits for one.
    pub(crate) fn report_states(&mut self, store: &Store, reporter: &mut Reporter) {
        let is_missing =
            |name: &&str| !self.planned.iter().any(|one| is_section_for(name, &one.host));
        let mut states = BTreeMap::new();
        for name in store.sections().filter(is_missing) {
            states.insert(name.to_string(), (InterfaceState::Missing, None));
        }
        for one in &self.planned {
            let master = one.host.master.as_ref().map(|name| name.escape_debug().to_string());
            states.insert(reporter.name(one.id()), (one.state(), master));
        }
        for (name, new) in states.iter().filter(|(name, new)| self.states.get(*name) != Some(new)) {
            let (interface, (state, master)) = (name.clone(), new.clone());
            reporter.reports.push_back(Report::Interface { interface, state, master });
        }
        self.states = states;
    }

    /// Gives the MIB its interfaces and our addresses: the rows that managers have made, and one for
    /// each other address that is announced.
    pub(crate) fn update_rows(&mut self, now: Instant, saved: &SavedAddresses) {
        self.mib.set_interfaces(now, self.rows.clone());
        let id_of = |name: &str| {
            self.planned.iter().find(|one| one.host.name == name && one.in_service).map(Planned::id)
        };
        let (mut rows, mut dormant) = (Vec::new(), Vec::new());
        for (number, row) in saved.rows(id_of) {
            match row {
                Some(row) => rows.push((Some(number), row)),
                None => dormant.push(number),
            }
        }
        let made = Vec::from_iter(rows.iter().filter_map(|(_, row)| row.announced()));
        for one in &self.planned {
            let learned = one.addresses.iter().filter(|own| !made.contains(&(one.id(), **own)));
            rows.extend(learned.map(|own| (None, AddressRow::active(one.id(), *own))));
        }
        self.mib.set_addresses(rows, &dormant);
    }
}
