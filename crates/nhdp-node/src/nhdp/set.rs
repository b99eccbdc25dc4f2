//! What a SET of NHDP-MIB does to the settings.

use std::net::IpAddr;

use daemon_kit::{HostInterface, RowState, Time, Values};
use nhdp_mib::{Edit, InterfaceRow};
use nhdp_proto::{InterfaceId, InterfaceParameters, LinkQuality};
use snmp_agent::{SetError, VarBind};

use super::settings::{HoldTimes, Interface, Notifications, SavedAddresses};
use crate::host::Host;
use crate::stack::Stacks;
use crate::store::Store;

/// The OID of nhdpInterfaceEntry, below NHDP-MIB's root.
pub(crate) const INTERFACE_ENTRY: &[u32] = &[1, 1, 1, 1];
/// The first column of nhdpInterfaceTable that has a key in the settings.
const FIRST_KEY_COLUMN: u32 = 3;

/// A SET, and the copy of the settings that it changes.
pub(crate) struct Set<'a> {
    pub(crate) variables: &'a [VarBind],
    pub(crate) host: &'a Host,
    pub(crate) stacks: &'a Stacks,
    pub(crate) store: &'a mut Store,
    pub(crate) addresses: &'a mut SavedAddresses,
}

impl Set<'_> {
    /// Has `mib` judge the variables that are its own, and saves what they mean.
    pub(crate) fn make(mut self, mib: &nhdp_mib::View<'_>) -> Result<(), SetError> {
        let numbered = self.variables.iter().enumerate();
        let own = numbered.filter(|(_, variable)| variable.name.starts_with(nhdp_mib::ROOT));
        let hold_times_before = self.hold_times();
        for edit in mib.test_set(own, &self)? {
            self.edit(edit);
        }
        self.pin_hold_times(&hold_times_before);
        Ok(())
    }

    /// The router's hold times, whether they are set or derived from the interfaces' times.
    fn hold_times(&self) -> Values {
        HoldTimes::of(&self.store.given_or_derived()).values()
    }

    /// Saves the old value of each of the router's hold times that has only followed an interface's
    /// time, since a SET is to change only what it names.
    fn pin_hold_times(&mut self, before: &Values) {
        for key in [HoldTimes::n_hold_time, HoldTimes::i_hold_time] {
            let has_changed = self.hold_times().get(key) != before.get(key);
            if has_changed && !self.store.saved.global.has(key.name) {
                self.store.saved.global.set(key, before.get(key));
            }
        }
    }

    fn edit(&mut self, edit: Edit) {
        let saved = &mut self.store.saved.global;
        match edit {
            Edit::Interface { id, named, new } => {
                let Some(device) = self.host.get(id) else { return };
                match new {
                    Some(row) => self.replace_interface_row(device, &named, &row),
                    None => self.destroy_interface_row(device),
                }
            }
            Edit::Address { number, old, new } => self.addresses.set(number, old, new, self.host),
            Edit::NHoldTime(time) => saved.set(HoldTimes::n_hold_time, Time::of(time)),
            Edit::IHoldTime(time) => saved.set(HoldTimes::i_hold_time, Time::of(time)),
            Edit::NeighborThreshold(count) => saved.set(Notifications::neighbor_threshold, count),
            Edit::NeighborWindow(time) => saved.set(Notifications::neighbor_window, Time::of(time)),
            Edit::TwoHopThreshold(count) => saved.set(Notifications::two_hop_threshold, count),
            Edit::TwoHopWindow(time) => saved.set(Notifications::two_hop_window, Time::of(time)),
        }
    }

    fn destroy_interface_row(&mut self, device: &HostInterface) {
        if self.store.has_row(device) {
            self.store.saved.interface.remove(&device.name);
            self.addresses.forget(&device.name);
            self.store.set_row_state(device, RowState::Destroyed);
        }
    }

    /// Makes or replaces an interface's row of nhdpInterfaceTable.
    ///
    /// The keys that get another value are saved. In a new row, so is each key that the SET has a
    /// variable for, even if its value stays. So is each time that would otherwise go on adapting.
    fn replace_interface_row(
        &mut self,
        device: &HostInterface,
        named: &[&str],
        row: &InterfaceRow,
    ) {
        let mut keys_to_save = Vec::new();
        if !self.store.has_row(device) {
            // For a new row, `named` has the key of every column, in the columns' order.
            for (key, column) in named.iter().zip(FIRST_KEY_COLUMN..) {
                if self.has_variable_for(device, column) {
                    keys_to_save.push(*key);
                }
            }
        }
        if self.stacks.adapts_hellos(InterfaceId(device.index)) {
            keys_to_save.extend(named.iter().filter(|key| Interface::is_time(key)));
        }
        let old = Interface::of(&self.store.given_for(&device.name));
        let new_values = old.clone().with_row(row).values();
        let old_values = old.values();
        for key in new_values.differing_from(&old_values) {
            keys_to_save.push(key);
        }
        self.store.save_for(&device.name, &new_values, &keys_to_save);
        if row.active {
            self.store.set_row_state(device, RowState::Active);
        } else {
            self.addresses.drop_rows_of(&device.name);
            self.store.set_row_state(device, RowState::NotInService);
        }
    }

    /// Whether the SET has a variable for this column of an interface's row.
    fn has_variable_for(&self, device: &HostInterface, column: u32) -> bool {
        let name = [nhdp_mib::ROOT, INTERFACE_ENTRY, &[column, device.index]].concat();
        self.variables.iter().any(|variable| variable.name == name)
    }
}

impl nhdp_mib::Host for Set<'_> {
    /// A new row has the MIB's defaults in its columns, and the file's values for all else.
    fn new_row(&self, id: InterfaceId) -> Option<InterfaceRow> {
        let name = &self.host.get(id)?.name;
        let configured = Interface::of(&self.store.given_for(name)).parameters();
        let mut parameters = InterfaceParameters::default();
        parameters.triggered_hellos = configured.triggered_hellos;
        parameters.link_quality = configured.link_quality;
        // The MIB's thresholds suit only a router that measures no quality.
        if configured.link_quality != LinkQuality::None {
            parameters.hyst_accept = configured.hyst_accept;
            parameters.hyst_reject = configured.hyst_reject;
            parameters.initial_quality = configured.initial_quality;
            parameters.initial_pending = configured.initial_pending;
        }
        Some(InterfaceRow::new(name, parameters))
    }

    /// A new address goes to the interface that holds it, or else to the first with its subnet, or
    /// else to the only candidate.
    fn interface_for(&self, address: IpAddr, candidates: &[InterfaceId]) -> Option<InterfaceId> {
        let devices = candidates.iter().filter_map(|id| self.host.get(*id));
        let devices: Vec<&HostInterface> =
            devices.filter(|device| device.loopback || !address.is_loopback()).collect();
        let holder = devices.iter().find(|device| device.addresses().any(|held| held == address));
        let with_subnet = devices
            .iter()
            .find(|device| device.addresses.iter().any(|subnet| subnet.contains(&address)));
        let only = if let [device] = devices.as_slice() { Some(device) } else { None };
        holder.or(with_subnet).or(only).map(|device| InterfaceId(device.index))
    }
}
