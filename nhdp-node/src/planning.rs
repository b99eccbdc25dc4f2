//! Follows the host's interfaces: first which sockets they need, and then what runs on those that opened.

use std::collections::BTreeMap;

use daemon_kit::Serve;
use nhdp_mib::AddressRow;
use nhdp_proto::Instant;

use crate::control::InterfaceState;
use crate::interfaces::{self, Planned};
use crate::{Endpoint, Family, HostInterface, Node, Report, settings};

impl Node {
    /// Takes note of all the host's interfaces, and returns the sockets that the node needs on
    /// them. It acts on them in [`Self::handle_sockets`].
    pub fn plan(&mut self, host: Vec<HostInterface>) -> Vec<Endpoint> {
        for warning in self.settings.learn_altnames(&host) {
            self.ledger.warn_always(warning);
        }
        let managed: Vec<_> =
            host.iter().filter_map(|interface| Planned::new(interface, &self.settings)).collect();
        for new in managed.iter().filter(|new| new.settings.manet) {
            let known = self
                .managed
                .iter()
                .find(|old| old.id() == new.id())
                .map(|old| old.settings.advice())
                .unwrap_or_default();
            for advice in new.settings.advice().into_iter().filter(|advice| !known.contains(advice))
            {
                self.ledger.warn_always(format!("{}: {advice}", new.host.name.escape_debug()));
            }
        }
        (self.managed, self.host) = (managed, host);
        self.managed.iter().flat_map(Planned::endpoints).collect()
    }

    /// The host's interfaces as they were last planned for.
    pub fn host(&self) -> &[HostInterface] {
        &self.host
    }

    /// Carries out the plan, with those of its sockets that could be opened. The host keeps the
    /// sockets that it no longer needs until it has sent the goodbyes that this may cause.
    pub fn handle_sockets<'a>(
        &mut self,
        now: Instant,
        open: impl IntoIterator<Item = &'a Endpoint>,
    ) {
        self.open.clear();
        self.open.extend(
            open.into_iter().map(|endpoint| (endpoint.index, endpoint.family, endpoint.passive)),
        );
        let mut rows = BTreeMap::new();
        rows.extend(self.managed.iter().map(|m| (m.id(), m.row(&self.open))));
        // A manager hears that an interface has stopped before it hears of all that goes with it.
        for (id, old) in &mut self.rows {
            old.running &= rows.get(id).is_some_and(|new| new.running);
        }
        self.mib.set_interfaces(now, std::mem::replace(&mut self.rows, rows));
        let Self { managed, host, open, .. } = self;
        let all = [managed.clone(), Planned::bystanders(managed, host)].concat();
        self.ledger
            .names
            .extend(all.iter().map(|m| (m.id(), m.host.name.escape_debug().to_string())));
        interfaces::apply(&mut self.ipv4.router, Family::Ipv4, now, &all, host, open);
        interfaces::apply(&mut self.ipv6.router, Family::Ipv6, now, &all, host, open);
        self.report_states();
        // While the rows are still there, so that what goes with an interface is told under its name.
        self.drain(now);
        self.mib.set_interfaces(now, self.rows.clone());
        let rows = self.address_rows();
        let dormant = self
            .settings
            .saved
            .address_numbers()
            .filter(|saved| rows.iter().all(|(number, _)| *number != Some(*saved)));
        let dormant = Vec::from_iter(dormant);
        self.mib.set_addresses(rows, &dormant);
        self.drain(now);
        self.ledger.names.retain(|id, _| all.iter().any(|m| m.id() == *id));
        self.handle_planned(now - Instant::ZERO);
    }

    /// The rows that managers have made, and one for each other address that is announced.
    fn address_rows(&self) -> Vec<(Option<u16>, AddressRow)> {
        let id_of = |name: &str| {
            self.managed
                .iter()
                .find(|m| m.host.name == name && m.settings.in_service)
                .map(Planned::id)
        };
        let made: Vec<_> = self.settings.address_rows(id_of).collect();
        let announced = self
            .managed
            .iter()
            .flat_map(|m| m.addresses.iter().map(|address| AddressRow::active(m.id(), *address)));
        let is_made =
            |row: &AddressRow| made.iter().any(|(_, other)| other.announced() == row.announced());
        let learned = announced.filter(|row| !is_made(row)).map(|row| (None, row));
        made.iter().map(|(number, row)| (Some(*number), *row)).chain(learned).collect()
    }

    fn report_states(&mut self) {
        let is_met = |section: &str| {
            let fits = |m: &Planned| settings::matches(section, &m.host.name);
            self.managed.iter().any(|m| m.host.is_called(section))
                || settings::is_pattern(section) && self.managed.iter().any(fits)
        };
        let missing = self.settings.sections().filter(|section| !is_met(section));
        let missing = missing.map(|name| (name.to_string(), (InterfaceState::Missing, None)));
        let present = self.managed.iter().map(|m| {
            let master = m.host.master.as_ref().map(|name| name.escape_debug().to_string());
            (self.ledger.name(m.id()), (m.state(&self.open), master))
        });
        let mut states = BTreeMap::new();
        states.extend(missing.chain(present));
        for (name, now) in states.iter().filter(|(name, now)| self.states.get(*name) != Some(now)) {
            let (interface, (state, master)) = (name.clone(), now.clone());
            self.ledger.reports.push_back(Report::Interface { interface, state, master });
        }
        self.states = states;
    }
}
