//! What SETs have done to nhdpLibLocalIfSetTable.
//!
//! Interfaces are known by name, since indexes change over a reboot.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{HostInterface, Parsed, Table};
use nhdp_mib::AddressRow;
use nhdp_proto::InterfaceId;
use serde::{Deserialize, Serialize};
use snmp_agent::RowStatus;

use crate::host::{Family, Host};

/// The rows of nhdpLibLocalIfSetTable that are not as the kernel's addresses would have them.
#[derive(Clone, Default, Serialize)]
pub(crate) struct SavedAddresses {
    /// Addresses of the kernel's whose rows a manager has taken away.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    hidden: BTreeMap<String, BTreeSet<IpAddr>>,
    /// The rows that a manager has made or changed.
    #[serde(rename = "address", skip_serializing_if = "Vec::is_empty")]
    made: Vec<SavedAddress>,
}

/// One row. A row that is not ready lacks some of its columns.
#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct SavedAddress {
    index: u16,
    active: bool,
    interface: Option<String>,
    family: Option<Family>,
    address: Option<IpAddr>,
    prefix_len: Option<u8>,
    /// Whether the row came from the kernel. It is then saved only while a manager has it changed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    learned: bool,
}

impl SavedAddresses {
    /// Takes the keys `hidden` and `address` from the file of saved settings.
    pub(crate) fn read(file: &mut Table<'_>) -> Parsed<Self> {
        Ok(Self { hidden: file.get("hidden")?, made: file.get("address")? })
    }

    /// Whether a manager has taken away the row of this address of the kernel's.
    pub(crate) fn hides(&self, interface: &str, address: IpAddr) -> bool {
        self.hidden.get(interface).is_some_and(|hidden| hidden.contains(&address))
    }

    /// The addresses of the active rows that managers have made for an interface.
    pub(crate) fn added_to<'a>(&'a self, interface: &'a str) -> impl Iterator<Item = IpAddr> {
        let rows = self.made.iter().filter(move |row| row.interface.as_deref() == Some(interface));
        rows.filter(|row| row.active).filter_map(|row| row.address)
    }

    /// An interface's added and hidden addresses, as `nhdpctl settings` shows them.
    pub(crate) fn describe(&self, interface: &str) -> [(&'static str, String); 2] {
        let hidden = self.hidden.get(interface).into_iter().flatten().copied();
        [("(added)", listed(self.added_to(interface))), ("(withheld)", listed(hidden))]
    }

    /// Each saved row with its number. A row is `None` while `id_of` does not know its interface.
    pub(crate) fn rows(
        &self,
        id_of: impl Fn(&str) -> Option<InterfaceId>,
    ) -> impl Iterator<Item = (u16, Option<AddressRow>)> {
        self.made.iter().map(move |saved| (saved.index, saved.row(&id_of)))
    }

    /// Replaces row `number` of nhdpLibLocalIfSetTable.
    pub(crate) fn set(
        &mut self,
        number: u16,
        old: Option<AddressRow>,
        new: Option<AddressRow>,
        host: &Host,
    ) {
        if old == new {
            return;
        }
        // An address that the kernel still has would otherwise get a new row at once.
        if let Some((interface, address)) = announced(old, host)
            && interface.addresses().any(|held| held == address)
        {
            self.hidden.entry(interface.name.clone()).or_default().insert(address);
        }
        if let Some((interface, address)) = announced(new, host)
            && let Some(hidden) = self.hidden.get_mut(&interface.name)
        {
            hidden.remove(&address);
        }
        self.hidden.retain(|_, hidden| !hidden.is_empty());

        let saved = self.made.extract_if(.., |row| row.index == number).next();
        let Some(row) = new else { return };
        let keeps_address = old.is_some_and(|old| old.address == row.address);
        let learned = keeps_address && saved.is_none_or(|saved| saved.learned);
        // A row that is as the kernel gives it is not saved, or it would outlast the address.
        if learned
            && let Some((interface, address)) = announced(new, host)
            && row == AddressRow::active(InterfaceId(interface.index), address)
        {
            return;
        }
        let interface = row.interface.and_then(|id| host.get(id));
        self.made.push(SavedAddress {
            index: number,
            active: row.status == RowStatus::Active,
            interface: interface.map(|interface| interface.name.clone()),
            family: row.ipv6.map(|ipv6| if ipv6 { Family::Ipv6 } else { Family::Ipv4 }),
            address: row.address,
            prefix_len: row.prefix_len,
            learned,
        });
    }

    /// Drops the rows that managers have made for an interface.
    pub(crate) fn drop_rows_of(&mut self, interface: &str) {
        self.made.retain(|row| row.interface.as_deref() != Some(interface));
    }

    /// Drops all that is saved for an interface.
    pub(crate) fn forget(&mut self, interface: &str) {
        self.hidden.remove(interface);
        self.drop_rows_of(interface);
    }
}

impl SavedAddress {
    /// The row as the MIB has it, or `None` while `id_of` does not know its interface.
    fn row(&self, id_of: impl Fn(&str) -> Option<InterfaceId>) -> Option<AddressRow> {
        let mut row = AddressRow::EMPTY;
        if let Some(name) = &self.interface {
            row.interface = Some(id_of(name)?);
        }
        row.ipv6 = self.family.map(|family| family == Family::Ipv6);
        row.address = self.address;
        row.prefix_len = self.prefix_len;
        if row.is_ready() {
            row.status = if self.active { RowStatus::Active } else { RowStatus::NotInService };
        }
        Some(row)
    }
}

/// The address that a row announces, if it does, and the interface that it is announced for.
fn announced(row: Option<AddressRow>, host: &Host) -> Option<(&HostInterface, IpAddr)> {
    let (id, address) = row?.announced()?;
    Some((host.get(id)?, address))
}

fn listed(addresses: impl Iterator<Item = IpAddr>) -> String {
    Vec::from_iter(addresses.map(|address| address.to_string())).join(", ")
}
