//! A SET's part in one row of nhdpInterfaceTable.

use nhdp_proto::InterfaceId;
use snmp_agent::{ErrorStatus, RowStatus, SetError, Value};

use super::columns::{Columns, duration, quality, status_column};
use super::edit::{Edit, Host};
use crate::{InterfaceRow, View};

/// What the writable columns stand for.
const FIELDS: [&str; 12] = [
    "manet",
    "hello_interval",
    "hello_min_interval",
    "refresh_interval",
    "l_hold_time",
    "h_hold_time",
    "hyst_accept",
    "hyst_reject",
    "initial_quality",
    "initial_pending",
    "hp_max_jitter",
    "ht_max_jitter",
];

impl View<'_> {
    pub(super) fn edit_interface(
        &self,
        id: InterfaceId,
        columns: &Columns<'_>,
        host: &dyn Host,
    ) -> Result<Edit, SetError> {
        let old = self.mib.interfaces.get(&id.0).map(|interface| interface.row.clone());
        let before = old
            .as_ref()
            .map(|row| if row.active { RowStatus::Active } else { RowStatus::NotInService });
        let (position, written) = status_column(columns);
        // Every column has a default, so a row is always ready.
        let Some(status) =
            RowStatus::after(before, written, true).map_err(|status| status.at(position))?
        else {
            return Ok(Edit::Interface { id, named: Vec::new(), new: None });
        };
        let no_interface = || {
            ErrorStatus::InconsistentName
                .at(position)
                .because(format!("no interface has the index {}", id.0))
        };
        let mut row = old.clone().or_else(|| host.new_row(id)).ok_or_else(no_interface)?;
        row.active = status == RowStatus::Active;

        let named: Vec<_> = columns
            .iter()
            .filter_map(|(position, object, value)| {
                Some((*position, assign(&mut row, object, value)?))
            })
            .collect();
        row.parameters.validate().map_err(|error| {
            let culprit =
                named.iter().find(|(_, parameter)| error.parameters().contains(parameter));
            ErrorStatus::InconsistentValue
                .at(culprit.map_or(position, |(position, _)| *position))
                .because(error)
        })?;
        let named = if old.is_some() {
            named.into_iter().map(|(_, field)| field).collect()
        } else {
            FIELDS.into()
        };
        Ok(Edit::Interface { id, named, new: Some(row) })
    }
}

/// Sets the field that a column stands for, and returns the field's name.
fn assign(row: &mut InterfaceRow, object: &str, value: &Value) -> Option<&'static str> {
    let truth = |value: &Value| Some(*value == Value::truth(true));
    macro_rules! set {
        ($row:expr, $field:ident, $read:expr) => {{
            $row.$field = $read(value)?;
            Some(stringify!($field))
        }};
    }
    match object {
        "nhdpIfStatus" => set!(row, manet, truth),
        "nhdpHelloInterval" => set!(row.parameters, hello_interval, duration),
        "nhdpHelloMinInterval" => set!(row.parameters, hello_min_interval, duration),
        "nhdpRefreshInterval" => set!(row.parameters, refresh_interval, duration),
        "nhdpLHoldTime" => set!(row.parameters, l_hold_time, duration),
        "nhdpHHoldTime" => set!(row.parameters, h_hold_time, duration),
        "nhdpHystAcceptQuality" => set!(row.parameters, hyst_accept, quality),
        "nhdpHystRejectQuality" => set!(row.parameters, hyst_reject, quality),
        "nhdpInitialQuality" => set!(row.parameters, initial_quality, quality),
        "nhdpInitialPending" => set!(row.parameters, initial_pending, truth),
        "nhdpHpMaxJitter" => set!(row.parameters, hp_max_jitter, duration),
        "nhdpHtMaxJitter" => set!(row.parameters, ht_max_jitter, duration),
        _ => None,
    }
}
