//! PDUs (RFC 3416 §3), to and from the codec's types.

use rasn::types::{Integer, ObjectIdentifier};
use rasn_smi::v1::{Counter, Gauge, IpAddress, TimeTicks};
use rasn_smi::v2::{
    ApplicationSyntax as Application, Counter64, ObjectSyntax, SimpleSyntax as Simple,
};
use rasn_snmp::v2::{self, Pdus, VarBindValue};

use super::ber::element_len;
use crate::{ErrorStatus, Oid, Value, VarBind};

/// How many numbers an OID may have (RFC 2578 §3.5).
const MAX_OID_LEN: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Get,
    GetNext,
    GetBulk { non_repeaters: usize, max_repetitions: usize },
    Set,
    Response { status: u32, index: u32 },
    Trap,
    Inform,
    Report,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pdu {
    pub(crate) kind: Kind,
    pub(crate) request_id: i32,
    pub(crate) variables: Vec<VarBind>,
}

impl Pdu {
    pub(crate) fn response(
        &self,
        status: ErrorStatus,
        index: usize,
        variables: Vec<VarBind>,
    ) -> Self {
        Self {
            kind: Kind::Response { status: status as u32, index: index as u32 },
            request_id: self.request_id,
            variables,
        }
    }

    pub(crate) fn from_wire(pdu: Pdus) -> Option<Self> {
        let plain = |kind, pdu: v2::Pdu| (kind, pdu.request_id, pdu.variable_bindings);
        let (kind, request_id, bindings) = match pdu {
            Pdus::GetRequest(v2::GetRequest(pdu)) => plain(Kind::Get, pdu),
            Pdus::GetNextRequest(v2::GetNextRequest(pdu)) => plain(Kind::GetNext, pdu),
            Pdus::SetRequest(v2::SetRequest(pdu)) => plain(Kind::Set, pdu),
            Pdus::GetBulkRequest(v2::GetBulkRequest(pdu)) => {
                let non_repeaters = pdu.non_repeaters as usize;
                let max_repetitions = pdu.max_repetitions as usize;
                (
                    Kind::GetBulk { non_repeaters, max_repetitions },
                    pdu.request_id,
                    pdu.variable_bindings,
                )
            }
            Pdus::Response(v2::Response(pdu)) => {
                plain(Kind::Response { status: pdu.error_status, index: pdu.error_index }, pdu)
            }
            Pdus::InformRequest(v2::InformRequest(pdu)) => plain(Kind::Inform, pdu),
            Pdus::Trap(v2::Trap(pdu)) => plain(Kind::Trap, pdu),
            Pdus::Report(v2::Report(pdu)) => plain(Kind::Report, pdu),
        };
        let variable = |b: v2::VarBind| {
            Some(VarBind { name: oid_from_wire(&b.name)?, value: value_from_wire(b.value)? })
        };
        Some(Self {
            kind,
            request_id,
            variables: bindings.into_iter().map(variable).collect::<Option<_>>()?,
        })
    }

    /// Converts to the codec's type. Returns `None` for the kinds that we never send.
    pub(crate) fn into_wire(self) -> Option<Pdus> {
        let binding =
            |v: VarBind| v2::VarBind { name: oid_to_wire(v.name), value: value_to_wire(v.value) };
        let variable_bindings = self.variables.into_iter().map(binding).collect();
        let pdu = v2::Pdu {
            request_id: self.request_id,
            error_status: 0,
            error_index: 0,
            variable_bindings,
        };
        Some(match self.kind {
            Kind::Response { status, index } => Pdus::Response(v2::Response(v2::Pdu {
                error_status: status,
                error_index: index,
                ..pdu
            })),
            Kind::Get => Pdus::GetRequest(v2::GetRequest(pdu)),
            Kind::GetBulk { non_repeaters, max_repetitions } => {
                Pdus::GetBulkRequest(v2::GetBulkRequest(v2::BulkPdu {
                    request_id: pdu.request_id,
                    non_repeaters: non_repeaters.try_into().ok()?,
                    max_repetitions: max_repetitions.try_into().ok()?,
                    variable_bindings: pdu.variable_bindings,
                }))
            }
            Kind::Trap => Pdus::Trap(v2::Trap(pdu)),
            Kind::Inform => Pdus::InformRequest(v2::InformRequest(pdu)),
            Kind::Report => Pdus::Report(v2::Report(pdu)),
            Kind::GetNext | Kind::Set => return None,
        })
    }

    /// Whether this PDU asks for an answer (RFC 3411 §2.8).
    pub(crate) fn is_confirmed(&self) -> bool {
        !matches!(self.kind, Kind::Response { .. } | Kind::Trap | Kind::Report)
    }
}

fn oid_from_wire(oid: &ObjectIdentifier) -> Option<Oid> {
    (oid.len() <= MAX_OID_LEN).then(|| oid.to_vec())
}

fn oid_to_wire(oid: Oid) -> ObjectIdentifier {
    ObjectIdentifier::new_unchecked(oid.into())
}

fn value_from_wire(value: VarBindValue) -> Option<Value> {
    Some(match value {
        VarBindValue::Value(ObjectSyntax::Simple(value)) => match value {
            Simple::Integer(number) => Value::Integer(number.try_into().ok()?),
            Simple::String(octets) => Value::OctetString(octets.to_vec()),
            Simple::ObjectId(oid) => Value::ObjectId(oid_from_wire(&oid)?),
        },
        VarBindValue::Value(ObjectSyntax::ApplicationWide(value)) => match value {
            Application::Address(IpAddress(octets)) => Value::IpAddress((*octets).into()),
            Application::Counter(Counter(number)) => Value::Counter32(number),
            Application::Unsigned(Gauge(number)) => Value::Unsigned32(number),
            Application::Ticks(TimeTicks(ticks)) => Value::TimeTicks(ticks),
            Application::BigCounter(Counter64(number)) => Value::Counter64(number),
            // No object has this type, which RFC 2578 §7.1.9 keeps only for compatibility.
            Application::Arbitrary(_) => Value::Unspecified,
        },
        VarBindValue::Unspecified => Value::Unspecified,
        VarBindValue::NoSuchObject => Value::NoSuchObject,
        VarBindValue::NoSuchInstance => Value::NoSuchInstance,
        VarBindValue::EndOfMibView => Value::EndOfMibView,
    })
}

fn value_to_wire(value: Value) -> VarBindValue {
    VarBindValue::Value(match value {
        Value::Integer(number) => Simple::Integer(Integer::from(number)).into(),
        Value::OctetString(octets) => Simple::String(octets.into()).into(),
        Value::ObjectId(oid) => Simple::ObjectId(oid_to_wire(oid)).into(),
        Value::IpAddress(address) => {
            Application::Address(IpAddress(address.octets().into())).into()
        }
        Value::Counter32(number) => Application::Counter(Counter(number)).into(),
        Value::Unsigned32(number) => Application::Unsigned(Gauge(number)).into(),
        Value::TimeTicks(ticks) => Application::Ticks(TimeTicks(ticks)).into(),
        Value::Counter64(number) => Application::BigCounter(Counter64(number)).into(),
        Value::Unspecified => return VarBindValue::Unspecified,
        Value::NoSuchObject => return VarBindValue::NoSuchObject,
        Value::NoSuchInstance => return VarBindValue::NoSuchInstance,
        Value::EndOfMibView => return VarBindValue::EndOfMibView,
    })
}

/// The octets that a variable binding takes, so that a response is cut before it is encoded.
pub(crate) fn encoded_len(variable: &VarBind) -> usize {
    let integer = |number: i128| {
        (number ^ (number >> 127)).checked_ilog2().map_or(1, |bit| (bit as usize + 1) / 8 + 1)
    };
    let value = match &variable.value {
        Value::Integer(number) => integer((*number).into()),
        Value::Counter32(number) | Value::Unsigned32(number) | Value::TimeTicks(number) => {
            integer((*number).into())
        }
        Value::Counter64(number) => integer((*number).into()),
        Value::OctetString(octets) => octets.len(),
        Value::ObjectId(oid) => oid_len(oid),
        Value::IpAddress(_) => 4,
        Value::Unspecified | Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfMibView => 0,
    };
    element_len(element_len(oid_len(&variable.name)) + element_len(value))
}

fn oid_len(oid: &[u32]) -> usize {
    let septets = |number: u64| number.checked_ilog(128).map_or(1, |digits| digits as usize + 1);
    let [first, second, rest @ ..] = oid else { return 1 };
    septets(u64::from(*first) * 40 + u64::from(*second))
        + rest.iter().map(|n| septets((*n).into())).sum::<usize>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_predicted_length_is_the_encoders() {
        let edges = (0..64).flat_map(|bit| [(1u64 << bit) - 1, 1 << bit]).chain([u64::MAX]);
        for edge in edges {
            for value in [
                Value::Integer(edge as i32),
                Value::Integer((edge as i32).wrapping_neg()),
                Value::Counter32(edge as u32),
                Value::Counter64(edge),
                Value::OctetString(vec![0; edge as usize % 600]),
                Value::ObjectId(vec![2, edge as u32 / 2, edge as u32]),
                Value::IpAddress([192, 0, 2, 1].into()),
                Value::EndOfMibView,
            ] {
                let variable = VarBind { name: vec![1, 3, edge as u32], value };
                let wire = v2::VarBind {
                    name: oid_to_wire(variable.name.clone()),
                    value: value_to_wire(variable.value.clone()),
                };
                assert_eq!(
                    encoded_len(&variable),
                    rasn::ber::encode(&wire).unwrap().len(),
                    "{variable:?}"
                );
                assert_eq!(value_from_wire(wire.value), Some(variable.value));
            }
        }
    }
}
