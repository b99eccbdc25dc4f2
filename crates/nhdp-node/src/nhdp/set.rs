//! What a SET of NHDP-MIB does to the settings.

use std::net::IpAddr;

use daemon_kit::{HostInterface, RowState, Time};
use nhdp_mib::{Edit, InterfaceRow};
use nhdp_proto::{InterfaceId, InterfaceParameters, LinkQuality};
use snmp_agent::{SetError, VarBind};

use super::settings::{HoldTimes, Interface, Notifications, SavedAddresses};
use crate::host::Host;
use crate::store::Store;

/// A SET, and the copy of the settings that it changes.
pub(crate) struct Set<'a> {
    pub(crate) variables: &'a [VarBind],
    pub(crate) host: &'a Host,
    pub(crate) store: &'a mut Store,
    pub(crate) addresses: &'a mut SavedAddresses,
}

impl Set<'_> {
    /// Has `mib` judge the variables that are its own, and saves what they mean.
    pub(crate) fn make(mut self, mib: &nhdp_mib::View<'_>) -> Result<(), SetError> {
        let own =
            self.variables.iter().enumerate().filter(|(_, v)| v.name.starts_with(nhdp_mib::ROOT));
        let hold_times = |store: &Store| HoldTimes::of(&store.given_or_derived()).values();
        let before = hold_times(self.store);
        for edit in mib.test_set(own, &self)? {
            self.edit(edit);
        }
        // A SET changes only what it names, so the router's times must not follow an interface's.
        for key in [HoldTimes::n_hold_time, HoldTimes::i_hold_time] {
            if hold_times(self.store).get(key) != before.get(key)
                && !self.store.saved.global.has(key.name)
            {
                self.store.saved.global.set(key, before.get(key));
            }
        }
        Ok(())
    }

    fn edit(&mut self, edit: Edit) {
        let saved = &mut self.store.saved.global;
        match edit {
            Edit::Interface { id, named, new } => match (self.host.get(id), new) {
                (Some(interface), Some(row)) => self.edit_interface(interface, &named, &row),
                (Some(interface), None) if self.store.has_row(interface) => {
                    self.store.saved.interface.remove(&interface.name);
                    self.addresses.forget(&interface.name);
                    self.store.set_row_state(interface, RowState::Destroyed);
                }
                _ => {}
            },
            Edit::Address { number, old, new } => self.addresses.set(number, old, new, self.host),
            Edit::NHoldTime(time) => saved.set(HoldTimes::n_hold_time, Time::of(time)),
            Edit::IHoldTime(time) => saved.set(HoldTimes::i_hold_time, Time::of(time)),
            Edit::NeighborThreshold(count) => saved.set(Notifications::neighbor_threshold, count),
            Edit::NeighborWindow(time) => saved.set(Notifications::neighbor_window, Time::of(time)),
            Edit::TwoHopThreshold(count) => saved.set(Notifications::two_hop_threshold, count),
            Edit::TwoHopWindow(time) => saved.set(Notifications::two_hop_window, Time::of(time)),
        }
    }

    /// Replaces an interface's row of nhdpInterfaceTable. What is saved is the keys that get another
    /// value, and in a new row also those of the `named` keys that the SET has a variable for.
    fn edit_interface(&mut self, interface: &HostInterface, named: &[&str], row: &InterfaceRow) {
        // For a new row the MIB names every column, in order from the third. Only those with a variable count.
        let is_given = |(_, column): &(_, u32)| {
            let name = [nhdp_mib::ROOT, &[1, 1, 1, 1, *column, interface.index]].concat();
            !self.store.has_row(interface) && self.variables.iter().any(|given| given.name == name)
        };
        let mut named = Vec::from_iter(named.iter().zip(3..).filter(is_given).map(|(key, _)| *key));
        let old = Interface::of(&self.store.given_for(&interface.name));
        let new = old.clone().with_row(row).values();
        new.differing_from(&old.values()).for_each(|key| named.push(key));
        self.store.save_for(&interface.name, &new, &named);
        if row.active {
            self.store.set_row_state(interface, RowState::Active);
        } else {
            self.addresses.drop_rows_of(&interface.name);
            self.store.set_row_state(interface, RowState::NotInService);
        }
    }
}

impl nhdp_mib::Host for Set<'_> {
    fn new_row(&self, id: InterfaceId) -> Option<InterfaceRow> {
        let name = &self.host.get(id)?.name;
        // The MIB's defaults for its own columns, and the file's for what it has no column for.
        let configured = Interface::of(&self.store.given_for(name)).parameters();
        let mut parameters = InterfaceParameters::default();
        (parameters.triggered_hellos, parameters.link_quality) =
            (configured.triggered_hellos, configured.link_quality);
        // The MIB's thresholds are those of a router that measures no quality.
        if configured.link_quality != LinkQuality::None {
            (parameters.hyst_accept, parameters.hyst_reject) =
                (configured.hyst_accept, configured.hyst_reject);
            (parameters.initial_quality, parameters.initial_pending) =
                (configured.initial_quality, configured.initial_pending);
        }
        Some(InterfaceRow::new(name, parameters))
    }

    fn interface_for(&self, address: IpAddr, candidates: &[InterfaceId]) -> Option<InterfaceId> {
        let candidates = candidates.iter().filter_map(|id| self.host.get(*id));
        let able = Vec::from_iter(candidates.filter(|one| one.loopback || !address.is_loopback()));
        let holder = able.iter().find(|one| one.addresses().any(|held| held == address));
        let in_subnet = able.iter().find(|one| one.addresses.iter().any(|n| n.contains(&address)));
        let only = able.first().filter(|_| able.len() == 1);
        holder.or(in_subnet).or(only).map(|one| InterfaceId(one.index))
    }
}
