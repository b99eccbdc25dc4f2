//! A SET's part in one row of nhdpLibLocalIfSetTable.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use nhdp_proto::InterfaceId;
use snmp_agent::{ErrorStatus, RowStatus, SetError, Value};

use super::columns::{Columns, status_column};
use super::edit::{Edit, Host};
use crate::{AddressRow, View};

impl View<'_> {
    /// Judges a SET's columns in one row of nhdpLibLocalIfSetTable. `earlier` are the edits that
    /// the same SET has made so far.
    pub(super) fn edit_address(
        &self,
        number: u16,
        columns: &Columns<'_>,
        earlier: &[Edit],
        host: &dyn Host,
    ) -> Result<Edit, SetError> {
        let old = self.mib.local.rows.get(&number.into()).copied();
        let mut row = old.unwrap_or(AddressRow::EMPTY);
        for (_, object, value) in columns {
            match (*object, value) {
                ("nhdpLibLocalIfSetIpAddrType", _) => row.ipv6 = Some(**value == Value::Integer(2)),
                ("nhdpLibLocalIfSetIpAddr", _) => row.address = assignable(value),
                ("nhdpLibLocalIfSetIpAddrPrefixLen", Value::Unsigned32(len)) => {
                    row.prefix_len = Some(*len as u8)
                }
                _ => {}
            }
        }
        let (position, written) = status_column(columns);

        let Some(status) = RowStatus::after(old.map(|row| row.status), written, row.is_ready())
            .map_err(|status| status.at(position))?
        else {
            return Ok(Edit::Address { number, old, new: None });
        };
        row.status = status;

        let inconsistent = |why: &str| ErrorStatus::InconsistentValue.at(columns[0].0).because(why);
        if row.ipv6.zip(row.address).is_some_and(|(ipv6, address)| ipv6 != address.is_ipv6()) {
            return Err(inconsistent("the address is not of the row's type"));
        }
        if row.ipv6 == Some(false) && row.prefix_len > Some(32) {
            return Err(inconsistent("the prefix is longer than the address"));
        }
        let active = self.active_interfaces(earlier);
        if let Some(address) =
            row.address.filter(|address| old.and_then(|old| old.address) != Some(*address))
        {
            let interface = host.interface_for(address, &active);
            row.interface = Some(interface.ok_or_else(|| {
                inconsistent(
                    "no interface has the address or its subnet, and there is not just one",
                )
            })?);
        }
        if row.interface.is_some_and(|id| !active.contains(&id)) {
            return Err(inconsistent("the row's interface is not in service"));
        }
        Ok(Edit::Address { number, old, new: Some(row) })
    }

    /// Whether another row announces the same as this one once `edits` are made.
    pub(super) fn has_twin(&self, number: u16, edits: &[Edit]) -> bool {
        let mut rows =
            BTreeMap::from_iter(self.mib.local.rows.iter().map(|(n, row)| (*n, Some(*row))));
        for edit in edits {
            if let Edit::Address { number, new, .. } = edit {
                rows.insert((*number).into(), *new);
            }
        }
        let announced = rows.remove(&number.into()).flatten().and_then(|row| row.announced());
        announced.is_some() && rows.values().flatten().any(|other| other.announced() == announced)
    }

    /// The interfaces that have an active row once `edits` are made.
    fn active_interfaces(&self, edits: &[Edit]) -> Vec<InterfaceId> {
        let mut active = BTreeMap::from_iter(
            self.mib.interfaces.iter().map(|(index, i)| (InterfaceId(*index), i.row.active)),
        );
        for edit in edits {
            if let Edit::Interface { id, new, .. } = edit {
                active.insert(*id, new.as_ref().is_some_and(|row| row.active));
            }
        }
        active.into_iter().filter_map(|(id, active)| active.then_some(id)).collect()
    }
}

/// The InetAddress, if an interface could have it.
pub(super) fn assignable(value: &Value) -> Option<IpAddr> {
    let address = value.as_inet_address()?;
    (!address.is_unspecified() && !address.is_multicast() && address != Ipv4Addr::BROADCAST)
        .then_some(address)
}
