//! What SETs have done to nhdpLibLocalIfSetTable. Interfaces are known by name, since indexes change over a reboot.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{Parsed, Table};
use nhdp_mib::AddressRow;
use nhdp_proto::InterfaceId;
use serde::{Deserialize, Serialize};
use snmp_agent::RowStatus;

use crate::host::{Family, Host};

#[derive(Clone, Default, Serialize)]
pub(crate) struct SavedAddresses {
    /// Addresses of the kernel's whose rows a manager has taken away.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    hidden: BTreeMap<String, BTreeSet<IpAddr>>,
    /// The rows that a manager has made or changed.
    #[serde(rename = "address", skip_serializing_if = "Vec::is_empty")]
    made: Vec<SavedAddress>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct SavedAddress {
    index: u16,
    active: bool,
    interface: Option<String>,
    family: Option<Family>,
    address: Option<IpAddr>,
    prefix_len: Option<u8>,
    /// Whether it came from the kernel, and is saved only while it differs from what that gives.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    learned: bool,
}

impl SavedAddresses {
    /// Takes its keys from the file of saved settings.
    pub(crate) fn read(file: &mut Table<'_>) -> Parsed<Self> {
        Ok(Self { hidden: file.get("hidden")?, made: file.get("address")? })
    }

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
        let added = Vec::from_iter(self.added_to(interface).map(|address| address.to_string()));
        let hidden = self.hidden.get(interface).into_iter().flatten().map(ToString::to_string);
        [("(added)", added.join(", ")), ("(withheld)", Vec::from_iter(hidden).join(", "))]
    }

    /// Each row by its number. It is `None` while `id_of` does not know its interface.
    pub(crate) fn rows(
        &self,
        id_of: impl Fn(&str) -> Option<InterfaceId>,
    ) -> impl Iterator<Item = (u16, Option<AddressRow>)> {
        let row = move |saved: &SavedAddress| {
            let mut row = AddressRow::EMPTY;
            if let Some(name) = &saved.interface {
                row.interface = Some(id_of(name)?);
            }
            row.ipv6 = saved.family.map(|family| family == Family::Ipv6);
            (row.address, row.prefix_len) = (saved.address, saved.prefix_len);
            if row.is_ready() {
                row.status = if saved.active { RowStatus::Active } else { RowStatus::NotInService };
            }
            Some(row)
        };
        self.made.iter().map(move |saved| (saved.index, row(saved)))
    }

    /// Replaces row `number` of nhdpLibLocalIfSetTable.
    pub(crate) fn set(
        &mut self,
        number: u16,
        old: Option<AddressRow>,
        new: Option<AddressRow>,
        host: &Host,
    ) {
        let announced = |row: Option<AddressRow>| {
            row?.announced().and_then(|(id, address)| Some((host.get(id)?, address)))
        };
        if old == new {
            return;
        }
        // An address that the kernel still has would otherwise get a new row at once.
        if let Some((interface, address)) =
            announced(old).filter(|(i, address)| i.addresses().any(|held| held == *address))
        {
            self.hidden.entry(interface.name.clone()).or_default().insert(address);
        }
        if let Some((interface, address)) = announced(new)
            && let Some(hidden) = self.hidden.get_mut(&interface.name)
        {
            hidden.remove(&address);
        }
        self.hidden.retain(|_, hidden| !hidden.is_empty());
        let saved = self.made.extract_if(.., |row| row.index == number).next();
        let same_address = old.zip(new).is_some_and(|(old, new)| old.address == new.address);
        let learned = same_address && saved.is_none_or(|saved| saved.learned);
        // A row that is as the kernel gives it is not saved, or it would outlast the address.
        let as_learned =
            announced(new).map(|(i, own)| AddressRow::active(InterfaceId(i.index), own));
        if learned && as_learned == new {
            return;
        }
        self.made.extend(new.map(|row| SavedAddress {
            learned,
            index: number,
            active: row.status == RowStatus::Active,
            interface:
                row.interface.and_then(|id| host.get(id)).map(|interface| interface.name.clone()),
            family: row.ipv6.map(|ipv6| if ipv6 { Family::Ipv6 } else { Family::Ipv4 }),
            address: row.address,
            prefix_len: row.prefix_len,
        }));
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
