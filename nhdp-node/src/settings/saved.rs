//! What SETs and `nhdpctl set` have changed. Interfaces are known by name, as indexes change over a reboot.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{End, RowState, Version};
use nhdp_mib::{AddressRow, InterfaceRow};
use nhdp_proto::InterfaceId;
use serde::{Deserialize, Serialize};
use snmp_agent::RowStatus;
use snmp_agent::settings::Time;

use super::interface::InterfaceOptions;
use super::reporting::{NotificationOptions, SystemOptions};
use super::router::{LimitOptions, RouterOptions};
use super::section::Section;
use super::{InterfaceSettings, Settings};
use crate::{Family, HostInterface};

/// Keys that constrain each other. They are saved and dropped together, so that no later change to
/// the file can put them at odds, or move one that was derived.
const TOGETHER: [&[&str]; 2] = [
    &[
        "hello_interval",
        "hello_min_interval",
        "refresh_interval",
        "l_hold_time",
        "h_hold_time",
        "hp_max_jitter",
        "ht_max_jitter",
    ],
    &["link_quality", "hyst_accept", "hyst_reject", "initial_quality", "initial_pending"],
];

/// Whether `key` is one of `named`, or is saved together with one.
pub(super) fn goes_with(named: &[&str], key: &str) -> bool {
    named.contains(&key)
        || TOGETHER
            .iter()
            .any(|group| group.contains(&key) && group.iter().any(|key| named.contains(key)))
}

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Saved {
    version: Version,
    #[serde(default, skip_serializing_if = "Section::is_empty")]
    pub(crate) router: RouterOptions,
    #[serde(default, skip_serializing_if = "Section::is_empty")]
    pub(super) limits: LimitOptions,
    #[serde(default, skip_serializing_if = "Section::is_empty")]
    pub(crate) notifications: NotificationOptions,
    #[serde(default, skip_serializing_if = "Section::is_empty")]
    pub(crate) snmp: SystemOptions,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) interface: BTreeMap<String, InterfaceOptions>,
    /// The rows of nhdpInterfaceTable that are not as the configuration would have them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) row: BTreeMap<String, RowState>,
    /// Addresses of the kernel's whose rows a manager has taken away.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) hidden: BTreeMap<String, BTreeSet<IpAddr>>,
    /// The rows of nhdpLibLocalIfSetTable that a manager has made or changed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) address: Vec<SavedAddress>,

    end: End,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedAddress {
    pub(super) index: u16,
    pub(super) active: bool,
    pub(super) interface: Option<String>,
    family: Option<Family>,
    pub(super) address: Option<IpAddr>,
    prefix_len: Option<u8>,
    /// Whether it came from the kernel, and is saved only while it differs from what that gives.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    learned: bool,
}

impl Saved {
    pub(super) fn check(&self) -> Result<(), String> {
        let too_long = [&self.snmp.contact, &self.snmp.name, &self.snmp.location]
            .into_iter()
            .flatten()
            .any(|text| text.len() > 255);
        if too_long {
            Err("contact, name and location must each be at most 255 octets".into())
        } else {
            Ok(())
        }
    }

    pub(crate) fn address_numbers(&self) -> impl Iterator<Item = u16> {
        self.address.iter().map(|row| row.index)
    }

    /// Replaces row `number` of nhdpLibLocalIfSetTable.
    pub(crate) fn set_address<'a>(
        &mut self,
        number: u16,
        old: Option<AddressRow>,
        new: Option<AddressRow>,
        find: impl Fn(InterfaceId) -> Option<&'a HostInterface>,
    ) {
        let announced = |row: Option<AddressRow>| {
            row?.announced().and_then(|(interface, address)| Some((find(interface)?, address)))
        };
        if old == new {
            return;
        }
        // Else the kernel would give the address a new row at once.
        if let Some((interface, address)) =
            announced(old).filter(|(i, address)| i.addresses().any(|held| held == *address))
        {
            self.hidden.entry(interface.name.clone()).or_default().insert(address);
        }
        if let Some((interface, address)) = announced(new) {
            self.hidden.get_mut(&interface.name).map(|hidden| hidden.remove(&address));
        }
        self.hidden.retain(|_, hidden| !hidden.is_empty());
        let saved = self.address.extract_if(.., |row| row.index == number).next();
        let same_address = old.zip(new).is_some_and(|(old, new)| old.address == new.address);
        let learned = same_address && saved.is_none_or(|saved| saved.learned);
        // Saved, it would go on claiming an address after the kernel has given that up.
        if learned
            && announced(new).is_some_and(|(i, address)| {
                new == Some(AddressRow::active(InterfaceId(i.index), address))
            })
        {
            return;
        }
        self.address.extend(new.map(|row| SavedAddress {
            learned,
            index: number,
            active: row.status == RowStatus::Active,
            interface: row.interface.and_then(&find).map(|interface| interface.name.clone()),
            family: row.ipv6.map(|ipv6| if ipv6 { Family::Ipv6 } else { Family::Ipv4 }),
            address: row.address,
            prefix_len: row.prefix_len,
        }));
    }

    pub(super) fn drop_addresses_of(&mut self, name: &str) {
        self.hidden.remove(name);
        self.address.retain(|row| row.interface.as_deref() != Some(name));
    }
}

impl Settings {
    /// Saves the `named` keys of an interface, with the values that they have in `settings`.
    pub(super) fn save_keys(&mut self, name: &str, settings: &InterfaceSettings, named: &[&str]) {
        let saved = self.saved.interface.remove(name).unwrap_or_default();
        // Nobody has asked for the thresholds' source, so it is saved only if they would not be valid with none.
        let needs_source = settings.parameters.initial_quality < settings.parameters.hyst_accept;
        let is_saved = |key: &str| {
            named.contains(&key) || goes_with(named, key) && (key != "link_quality" || needs_source)
        };
        let saved = settings.spelled_out().keeping(is_saved).over(&saved);
        self.saved.interface.extend((!saved.is_empty()).then(|| (name.into(), saved)));
    }

    /// Replaces an interface's row of nhdpInterfaceTable. What is saved is the keys that the SET has
    /// `named`, and the defaults of a new row where the file has other values.
    pub(crate) fn set_row(
        &mut self,
        interface: &HostInterface,
        row: Option<&InterfaceRow>,
        named: &[&str],
    ) {
        let name = &interface.name;
        let state = match row {
            Some(row) => {
                let old = self.resolve(name);
                let new = InterfaceSettings {
                    manet: row.manet,
                    parameters: row.parameters,
                    ..old.clone()
                };
                let [before, after] = [&old, &new].map(|settings| settings.spelled_out().values());
                let differing = after.iter().filter(|(key, value)| before.get(*key) != Some(value));
                let keys =
                    Vec::from_iter(differing.map(|(key, _)| *key).chain(named.iter().copied()));
                self.save_keys(name, &new, &keys);
                if row.active { RowState::Active } else { RowState::NotInService }
            }
            None => {
                self.saved.interface.remove(name);
                RowState::Destroyed
            }
        };
        match state {
            RowState::Active => {}
            RowState::NotInService => {
                self.saved.address.retain(|row| row.interface.as_ref() != Some(name))
            }
            RowState::Destroyed => self.saved.drop_addresses_of(name),
        }
        self.set_row_state(interface, state);
    }

    /// Gives an interface a row if it has none.
    pub(crate) fn enlist(&mut self, interface: &HostInterface) {
        if self.for_interface(interface).is_none() {
            self.set_row_state(interface, RowState::Active);
        }
    }

    fn set_row_state(&mut self, interface: &HostInterface, state: RowState) {
        let by_file =
            if self.is_configured(interface) { RowState::Active } else { RowState::Destroyed };
        self.saved.row.remove(&interface.name);
        self.saved.row.extend((state != by_file).then(|| (interface.name.clone(), state)));
    }

    /// A SET changes only what it names, so the router's times must not follow from it as they otherwise would.
    pub(crate) fn keep_hold_times_of(&mut self, old: &Self) {
        let before = old.router();
        if self.router().n_hold_time != before.n_hold_time {
            self.saved.router.n_hold_time.get_or_insert(Time::of(before.n_hold_time));
        }
        if self.router().i_hold_time != before.i_hold_time {
            self.saved.router.i_hold_time.get_or_insert(Time::of(before.i_hold_time));
        }
    }

    pub(crate) fn hides(&self, interface: &str, address: IpAddr) -> bool {
        self.saved.hidden.get(interface).is_some_and(|hidden| hidden.contains(&address))
    }

    /// The addresses of the active rows that managers have made for an interface.
    pub(crate) fn added_addresses<'a>(
        &'a self,
        interface: &'a str,
    ) -> impl Iterator<Item = IpAddr> {
        self.saved
            .address
            .iter()
            .filter(move |row| row.active && row.interface.as_deref() == Some(interface))
            .filter_map(|row| row.address)
    }

    /// The rows that managers have made, but for those on interfaces that `id_of` does not know.
    pub(crate) fn address_rows(
        &self,
        id_of: impl Fn(&str) -> Option<InterfaceId>,
    ) -> impl Iterator<Item = (u16, AddressRow)> {
        self.saved.address.iter().filter_map(move |saved| {
            let mut row = AddressRow::EMPTY;
            row.interface =
                saved.interface.as_deref().map(|name| id_of(name).ok_or(())).transpose().ok()?;
            (row.ipv6, row.address, row.prefix_len) = (
                saved.family.map(|family| family == Family::Ipv6),
                saved.address,
                saved.prefix_len,
            );
            if row.is_ready() {
                row.status = if saved.active { RowStatus::Active } else { RowStatus::NotInService };
            }
            Some((saved.index, row))
        })
    }
}
