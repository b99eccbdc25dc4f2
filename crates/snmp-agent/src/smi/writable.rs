//! The checks on a SET that follow from the declarations alone (RFC 3416 §4.2.5, steps 2 to 6).

use super::{Access, Module, Syntax};
use crate::{ErrorStatus, Value, VarBind};

/// A variable of a SET, whose value fits its object's syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment<'a> {
    /// The object's name.
    pub object: &'static str,
    /// The instance's index, which is yet to be checked.
    pub index: &'a [u32],
    /// The value.
    pub value: &'a Value,
}

impl Module {
    /// Checks a variable of a SET against its declaration. Fails with notWritable, wrongType,
    /// wrongLength or wrongValue.
    pub fn assignment<'a>(&self, variable: &'a VarBind) -> Result<Assignment<'a>, ErrorStatus> {
        let found = self.object(&variable.name);
        let writable = found
            .filter(|(object, _)| matches!(object.access, Access::ReadWrite | Access::ReadCreate));
        let (object, index) = writable.ok_or(ErrorStatus::NotWritable)?;
        object.syntax.check(&variable.value)?;
        Ok(Assignment { object: object.name, index, value: &variable.value })
    }
}

impl Syntax {
    fn check(&self, value: &Value) -> Result<(), ErrorStatus> {
        let (number, otherwise) = match (self.base, value) {
            ("INTEGER" | "Integer32", Value::Integer(number)) => {
                (i64::from(*number), ErrorStatus::WrongValue)
            }
            ("Unsigned32" | "Gauge32", Value::Unsigned32(number))
            | ("TimeTicks", Value::TimeTicks(number)) => {
                (i64::from(*number), ErrorStatus::WrongValue)
            }
            ("OCTET STRING", Value::OctetString(octets)) => {
                (octets.len() as i64, ErrorStatus::WrongLength)
            }
            ("OBJECT IDENTIFIER", Value::ObjectId(_)) | ("IpAddress", Value::IpAddress(_)) => {
                return Ok(());
            }
            _ => return Err(ErrorStatus::WrongType),
        };
        let in_range = self.ranges.is_empty()
            || self.ranges.iter().any(|(low, high)| (low..=high).contains(&&number));
        // A row can be notReady, and cannot be told to be.
        let is_label = self.labels.is_empty()
            || self.labels.iter().any(|&(label, n)| i64::from(n) == number && label != "notReady");
        if in_range && is_label { Ok(()) } else { Err(otherwise) }
    }
}
