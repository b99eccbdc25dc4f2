//! From names to OIDs, and from variables to text for people.

use super::{Module, Object, Syntax};
use crate::{Oid, Value, VarBind};

/// A variable as a person reads it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Named {
    /// The object's name.
    pub object: &'static str,
    /// The instance's index, as dotted numbers.
    pub index: String,
    /// The value, with its label or units. Control characters are escaped.
    pub value: String,
}

impl Module {
    /// The name and OID of each node, table and object.
    pub fn names(&self) -> Vec<(String, Oid)> {
        let mut names: Vec<_> =
            self.nodes.iter().map(|(name, oid)| (name.to_string(), oid.to_vec())).collect();
        for group in &self.groups {
            if let Some(table) = group.conceptual {
                names.push((format!("{}Table", table.stem), group.table_oid().to_vec()));
                names.push((format!("{}Entry", table.stem), group.oid.to_vec()));
            }
            names.extend(
                group.objects.iter().map(|o| (o.name.to_string(), [group.oid, &[o.id]].concat())),
            );
        }
        names
    }

    /// Puts a variable into words. Returns `None` if it is not of this module.
    pub fn name(&self, variable: &VarBind) -> Option<Named> {
        self.object(&variable.name).map(|(object, index)| {
            let mut value = object.syntax.display(&variable.value);
            if let Some(units) = object.syntax.units {
                value = format!("{value} {units}");
            }
            Named { object: object.name, index: dotted(index), value }
        })
    }

    /// The object that a name is an instance of, and the index.
    pub(super) fn object<'a>(&self, name: &'a [u32]) -> Option<(&Object, &'a [u32])> {
        self.groups.iter().find_map(|group| {
            let (id, index) = name.strip_prefix(group.oid)?.split_first()?;
            Some((group.objects.iter().find(|object| object.id == *id)?, index))
        })
    }
}

impl Syntax {
    fn display(&self, value: &Value) -> String {
        if self.convention == Self::INET_ADDRESS.convention
            && let Some(address) = value.as_inet_address()
        {
            return address.to_string();
        }
        match value {
            Value::Integer(number) => match self.labels.iter().find(|(_, value)| value == number) {
                Some((label, _)) => format!("{label}({number})"),
                None => number.to_string(),
            },
            Value::OctetString(octets) => self.display_octets(octets),
            Value::ObjectId(oid) => dotted(oid),
            Value::IpAddress(address) => address.to_string(),
            Value::Counter32(number) | Value::Unsigned32(number) => number.to_string(),
            Value::Counter64(number) => number.to_string(),
            Value::TimeTicks(ticks) => format!("{}.{:02} s", ticks / 100, ticks % 100),
            other => format!("{other:?}"),
        }
    }

    fn display_octets(&self, octets: &[u8]) -> String {
        match <[u8; 4]>::try_from(octets) {
            Ok(four) if self.convention == Self::FLOAT32.convention => {
                format!("{:?}", f32::from_be_bytes(four))
            }
            _ => format!("{:?}", String::from_utf8_lossy(octets)),
        }
    }
}

fn dotted(numbers: &[u32]) -> String {
    numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(".")
}
