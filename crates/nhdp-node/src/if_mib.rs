//! Just enough of IF-MIB (RFC 2863) for a manager to discover the interfaces, and tell which are down.

use daemon_kit::HostInterface;
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Module, Syntax};
use snmp_agent::{Column, Mib, Oid, Subtree, Table, Value, VarBind, index};

/// All the host's interfaces, since a manager may make a row of NHDP-MIB for any of them.
pub(crate) struct IfMib<'a>(pub(crate) &'a [HostInterface]);

pub(crate) fn module() -> Module {
    Module {
        name: "IF-MIB",
        description: "",
        nodes: &[("interfaces", &[1, 3, 6, 1, 2, 1, 2]), ("ifMIB", &[1, 3, 6, 1, 2, 1, 31])],
        groups: IfMib::ALL.groups(),
        notifications: &[],
    }
}

/// An ifAdminStatus or ifOperStatus: up(1) or down(2).
fn status(is_up: bool) -> Value {
    Value::Integer(if is_up { 1 } else { 2 })
}

/// An ifAlias, which has at most 64 octets where the kernel allows 255.
fn alias(text: &str) -> Value {
    Value::text(&text[..text.floor_char_boundary(64)])
}

#[rustfmt::skip]
impl<'a> IfMib<'a> {
    const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::NUMBER, &Self::INTERFACES, &Self::NAMES];

    const NUMBER: Table<'a, Self, ()> = Table::scalars(&[1, 3, 6, 1, 2, 1, 2], &[
        Column::new(1, "ifNumber", Syntax::INTEGER32, ReadOnly, "", |mib, ()| Value::Integer(mib.0.len() as i32)),
    ]);

    const INTERFACES: Table<'a, Self, &'a HostInterface> = Table::new(
        &[1, 3, 6, 1, 2, 1, 2, 2, 1],
        Conceptual { stem: "if", index: &["ifIndex"], description: "" },
        Self::seek,
        &[
            Column::new(1, "ifIndex", Syntax::INTERFACE_INDEX, ReadOnly, "", |_, row| Value::Integer(row.index.cast_signed())),
            Column::new(2, "ifDescr", Syntax::DISPLAY_STRING, ReadOnly, "", |_, row| Value::text(&row.name)),
            Column::new(3, "ifType", Syntax::INTEGER32, ReadOnly, "", |_, row| Value::Integer(row.kind as i32)),
            Column::new(7, "ifAdminStatus", Syntax::INTEGER32, ReadOnly, "", |_, row| status(row.admin_up)),
            Column::new(8, "ifOperStatus", Syntax::INTEGER32, ReadOnly, "", |_, row| status(row.up)),
        ],
    );

    const NAMES: Table<'a, Self, &'a HostInterface> = Table::new(
        &[1, 3, 6, 1, 2, 1, 31, 1, 1, 1],
        Conceptual { stem: "ifX", index: &["ifIndex"], description: "" },
        Self::seek,
        &[
            Column::new(1, "ifName", Syntax::DISPLAY_STRING, ReadOnly, "", |_, row| Value::text(&row.name)),
            Column::new(18, "ifAlias", Syntax::DISPLAY_STRING, ReadOnly, "", |_, row| alias(&row.alias)),
        ],
    );

    fn seek(&self, from: &[u32]) -> Option<(Oid, &'a HostInterface)> {
        let [least] = index::ceiling(from)?;
        let row = self.0.iter().filter(|row| row.index >= least).min_by_key(|row| row.index)?;
        Some((vec![row.index], row))
    }
}

impl Mib for IfMib<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}
