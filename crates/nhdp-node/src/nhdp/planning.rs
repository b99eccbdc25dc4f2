//! Follows the host's interfaces: first which sockets they need, and then what runs on those that
//! could be opened.

use std::collections::BTreeMap;

use daemon_kit::HostInterface;
use nhdp_mib::AddressRow;
use nhdp_proto::{Instant, InterfaceParameters};

use super::interfaces::{Planned, configure};
use super::protocol::{InterfaceStatus, Nhdp};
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
        let devices = host.0.iter().filter(|device| store.has_row(device));
        let plan: Vec<Planned> =
            devices.map(|device| Planned::new(device, store, addresses)).collect();
        warn_of_new_advice(&self.planned, &plan, reporter);
        self.planned = plan;
        self.planned.iter().flat_map(Planned::endpoints).collect()
    }

    /// The MANET interfaces of the plan, each with its parameters.
    pub(crate) fn manet_interfaces(
        &self,
    ) -> impl Iterator<Item = (&HostInterface, InterfaceParameters)> {
        let manet = self.planned.iter().filter(|planned| planned.settings.manet);
        manet.map(|planned| (&planned.device, planned.settings.parameters()))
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
        for planned in &mut self.planned {
            let sockets = open.iter().filter(|socket| {
                socket.index == planned.device.index && socket.passive == planned.settings.passive
            });
            planned.open_families = sockets.map(|socket| socket.family).collect();
        }
        self.replace_interface_rows(now);

        let mut all = self.planned.clone();
        all.extend(Planned::bystanders(&self.planned, host));
        for planned in &all {
            reporter.names.insert(planned.id(), planned.device.name.escape_debug().to_string());
        }
        // All interfaces change in one update, so that an originator address is chosen from among
        // all the addresses.
        both!(stacks, |stack| {
            let family = stack.family;
            stack.update(|router| configure(router, family, now, &all, host));
        });
    }

    /// Makes the rows of nhdpInterfaceTable anew, but tells the MIB only which have stopped.
    ///
    /// So the notification that an interface has stopped comes before those for its lost neighbors.
    /// The MIB gets the rest in [`Self::update_rows`], after the routers' events.
    fn replace_interface_rows(&mut self, now: Instant) {
        let new_rows = self.planned.iter().map(|planned| (planned.id(), planned.row())).collect();
        let mut old_rows = std::mem::replace(&mut self.rows, new_rows);
        for (id, old) in &mut old_rows {
            old.running &= self.rows.get(id).is_some_and(|new| new.running);
        }
        self.mib.set_interfaces(now, old_rows);
    }

    /// Reports each interface whose state has changed, and each section that waits for a device.
    pub(crate) fn report_states(&mut self, store: &Store, reporter: &mut Reporter) {
        let mut statuses = BTreeMap::new();
        for section in store.sections() {
            if !self.planned.iter().any(|planned| is_section_for(section, &planned.device)) {
                let status = InterfaceStatus { state: InterfaceState::Missing, master: None };
                statuses.insert(section.to_string(), status);
            }
        }
        for planned in &self.planned {
            let master = planned.device.master.as_ref().map(|name| name.escape_debug().to_string());
            let status = InterfaceStatus { state: planned.state(), master };
            statuses.insert(reporter.name(planned.id()), status);
        }
        for (name, status) in &statuses {
            if self.statuses.get(name) != Some(status) {
                reporter.reports.push_back(Report::Interface {
                    interface: name.clone(),
                    state: status.state,
                    master: status.master.clone(),
                });
            }
        }
        self.statuses = statuses;
    }

    /// Gives the MIB its interfaces and our addresses: the rows that managers have made, and one
    /// for each other address that is announced.
    pub(crate) fn update_rows(&mut self, now: Instant, saved: &SavedAddresses) {
        self.mib.set_interfaces(now, self.rows.clone());

        let id_of = |name: &str| {
            let mut in_service = self.planned.iter().filter(|planned| planned.in_service);
            in_service.find(|planned| planned.device.name == name).map(Planned::id)
        };
        let mut rows = Vec::new();
        // A saved row whose interface is away is not shown, but keeps its number.
        let mut reserved_numbers = Vec::new();
        for (number, row) in saved.rows(id_of) {
            match row {
                Some(row) => rows.push((Some(number), row)),
                None => reserved_numbers.push(number),
            }
        }
        let from_managers: Vec<_> = rows.iter().filter_map(|(_, row)| row.announced()).collect();
        for planned in &self.planned {
            for &address in &planned.addresses {
                if !from_managers.contains(&(planned.id(), address)) {
                    rows.push((None, AddressRow::active(planned.id(), address)));
                }
            }
        }
        self.mib.set_addresses(rows, &reserved_numbers);
    }
}

/// Warns of each piece of advice on a MANET interface that did not hold under the old plan.
fn warn_of_new_advice(old_plan: &[Planned], new_plan: &[Planned], reporter: &mut Reporter) {
    for new in new_plan.iter().filter(|new| new.settings.manet) {
        let old = old_plan.iter().find(|old| old.id() == new.id());
        let given_before = old.map(|old| old.advice(old_plan)).unwrap_or_default();
        for advice in new.advice(new_plan) {
            if !given_before.contains(&advice) {
                reporter.warn(format!("{}: {advice}", new.device.name.escape_debug()));
            }
        }
    }
}
