//! What a SET means (RFC 3416 §4.2.5). It is judged as a whole, on the values that it would leave.

mod address;
mod interface;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use nhdp_proto::{InterfaceId, Quality};
use snmp_agent::smi::Assignment;
use snmp_agent::{ErrorStatus, SetError, Value, VarBind};

use crate::{AddressRow, InterfaceRow, View};

/// One part of a SET that has passed every check. The host makes all of them or none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    /// A row of nhdpInterfaceTable is made, changed or destroyed.
    Interface {
        /// Its index.
        id: InterfaceId,
        /// The fields of the row and its parameters that the SET gives values to. In a new row that
        /// is all of them, in the order of their columns.
        named: Vec<&'static str>,
        /// After, unless it is destroyed.
        new: Option<InterfaceRow>,
    },
    /// A row of nhdpLibLocalIfSetTable is made, changed or destroyed.
    Address {
        /// Its index.
        number: u16,
        /// Before, if it existed.
        old: Option<AddressRow>,
        /// After, unless it is destroyed.
        new: Option<AddressRow>,
    },
    /// nhdpNHoldTime.
    NHoldTime(Duration),
    /// nhdpIHoldTime.
    IHoldTime(Duration),
    /// nhdpNbrStateChangeThreshold.
    NeighborThreshold(u8),
    /// nhdpNbrStateChangeWindow.
    NeighborWindow(Duration),
    /// nhdp2HopNbrStateChangeThreshold.
    TwoHopThreshold(u8),
    /// nhdp2HopNbrStateChangeWindow.
    TwoHopWindow(Duration),
}

/// What a SET needs to know of the host.
pub trait Host {
    /// The row that this interface would get, with the MIB's defaults. `None` if there is no such interface.
    fn new_row(&self, id: InterfaceId) -> Option<InterfaceRow>;
    /// Which of the `candidates` should announce `address`.
    fn interface_for(&self, address: IpAddr, candidates: &[InterfaceId]) -> Option<InterfaceId>;
}

/// One row's part of a request: each column's name and value, with its place in the request.
type Columns<'a> = Vec<(usize, &'static str, &'a Value)>;

impl View<'_> {
    /// Judges a SET of `variables`, each with its position in the request. It changes nothing.
    pub fn test_set<'v>(
        &self,
        variables: impl IntoIterator<Item = (usize, &'v VarBind)>,
        host: &dyn Host,
    ) -> Result<Vec<Edit>, SetError> {
        let module = crate::module();
        let (mut interfaces, mut addresses) =
            (BTreeMap::<_, Columns<'_>>::new(), BTreeMap::<_, Columns<'_>>::new());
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

/// The place of a row's status column in the request, or else of its first, and what it is given.
fn status_column(columns: &Columns<'_>) -> (usize, Option<i32>) {
    let status = columns.iter().rfind(|(_, object, _)| object.ends_with("RowStatus"));
    status.map_or((columns[0].0, None), |(position, _, value)| (*position, value.as_integer()))
}

fn duration(value: &Value) -> Option<Duration> {
    match value {
        Value::Unsigned32(millis) => Some(Duration::from_millis((*millis).into())),
        Value::TimeTicks(ticks) => Some(Duration::from_millis(u64::from(*ticks) * 10)),
        _ => None,
    }
}

fn quality(value: &Value) -> Option<Quality> {
    let Value::OctetString(octets) = value else { return None };
    Quality::new(f32::from_be_bytes(octets[..].try_into().ok()?))
}
