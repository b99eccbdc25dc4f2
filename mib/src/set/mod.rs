//! What a SET means (RFC 3416 §4.2.5). It is judged as a whole, on the values that it would leave.

mod address;
mod columns;
mod edit;
mod interface;

pub use edit::{Edit, Host};

use std::collections::BTreeMap;

use nhdp_proto::InterfaceId;
use snmp_agent::smi::Assignment;
use snmp_agent::{ErrorStatus, SetError, Value, VarBind};

use self::columns::{Columns, duration, quality};
use crate::View;

impl View<'_> {
    /// Judges a SET of `variables`, each with its position in the request. It changes nothing.
    pub fn test_set<'v>(
        &self,
        variables: impl IntoIterator<Item = (usize, &'v VarBind)>,
        host: &dyn Host,
    ) -> Result<Vec<Edit>, SetError> {
        let module = crate::module();
        let mut interfaces = BTreeMap::<_, Columns<'_>>::new();
        let mut addresses = BTreeMap::<_, Columns<'_>>::new();
        let mut scalars = Vec::new();
        for (position, variable) in variables {
            let Assignment { object, index, value, .. } =
                module.assignment(variable).map_err(|status| status.at(position))?;
            if !can_ever_be_valid(object, value) {
                return Err(ErrorStatus::WrongValue.at(position));
            }
            let column = (position, object, value);
            match (scalar(object, value), object.starts_with("nhdpLibLocalIfSet"), index) {
                (Some(edit), _, [0]) => scalars.push(edit),
                (None, true, &[number @ ..=65_535]) => {
                    addresses.entry(number as u16).or_default().push(column)
                }
                (None, false, &[index @ 1..=0x7fff_ffff]) => {
                    interfaces.entry(InterfaceId(index)).or_default().push(column)
                }
                _ => return Err(ErrorStatus::NoCreation.at(position)),
            }
        }
        let mut edits = Vec::new();
        for (id, columns) in &interfaces {
            edits.push(self.edit_interface(*id, columns, host)?);
        }
        for (number, columns) in &addresses {
            edits.push(self.edit_address(*number, columns, &edits, host)?);
        }
        if let Some((_, columns)) =
            addresses.iter().find(|(number, _)| self.has_twin(**number, &edits))
        {
            return Err(ErrorStatus::InconsistentValue
                .at(columns[0].0)
                .because("another active row has this address"));
        }
        Ok([edits, scalars].concat())
    }
}

fn can_ever_be_valid(object: &str, value: &Value) -> bool {
    /// RFC 5497's largest time, 15 × 2^28 / 1024 s.
    const LONGEST: u32 = (15 << 18) * 1000;
    match (object, value) {
        (
            "nhdpHelloInterval" | "nhdpRefreshInterval" | "nhdpHHoldTime",
            Value::Unsigned32(millis),
        ) => (1..=LONGEST).contains(millis),
        ("nhdpHystAcceptQuality" | "nhdpHystRejectQuality" | "nhdpInitialQuality", _) => {
            quality(value).is_some()
        }
        ("nhdpLibLocalIfSetIpAddrType", Value::Integer(kind)) => matches!(kind, 1 | 2),
        ("nhdpLibLocalIfSetIpAddr", _) => address::assignable(value).is_some(),
        ("nhdpLibLocalIfSetIpAddrPrefixLen", Value::Unsigned32(len)) => *len <= 128,
        // As every other time, a window is kept in 32 bits of milliseconds.
        (_, Value::TimeTicks(ticks)) => ticks.checked_mul(10).is_some(),
        _ => true,
    }
}

fn scalar(object: &str, value: &Value) -> Option<Edit> {
    Some(match object {
        "nhdpNHoldTime" => Edit::NHoldTime(duration(value)?),
        "nhdpIHoldTime" => Edit::IHoldTime(duration(value)?),
        "nhdpNbrStateChangeThreshold" => Edit::NeighborThreshold(value.as_integer()? as u8),
        "nhdpNbrStateChangeWindow" => Edit::NeighborWindow(duration(value)?),
        "nhdp2HopNbrStateChangeThreshold" => Edit::TwoHopThreshold(value.as_integer()? as u8),
        "nhdp2HopNbrStateChangeWindow" => Edit::TwoHopWindow(duration(value)?),
        _ => return None,
    })
}
