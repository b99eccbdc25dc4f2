//! Tables and groups of scalars, declared once. Walking them is written here, for all.

use std::cmp::Ordering;

use crate::smi::{Access, BaseEntry, Conceptual, Group, Object, Syntax};
use crate::{Oid, Value, VarBind};

/// Finds the first row of a table in `C` whose index is not before the given one, which may be any
/// sequence of numbers. Returns that row's index, and whatever the columns need to read it.
pub type Seek<C, R> = fn(&C, &[u32]) -> Option<(Oid, R)>;

/// An object of a [`Table`], and how to read it from a row `R` of the MIB `C`.
pub struct Column<C, R> {
    object: Object,
    read: fn(&C, &R) -> Value,
}

impl<C, R> Column<C, R> {
    /// Declares an object. `read` returns [`Value::NoSuchInstance`] where a row has no value yet.
    pub const fn new(
        id: u32,
        name: &'static str,
        syntax: Syntax,
        access: Access,
        description: &'static str,
        read: fn(&C, &R) -> Value,
    ) -> Self {
        Self { object: Object { id, name, syntax, access, description }, read }
    }

    /// A column that only appears in the index.
    pub const fn index(
        id: u32,
        name: &'static str,
        syntax: Syntax,
        description: &'static str,
    ) -> Self {
        Self::new(id, name, syntax, Access::NotAccessible, description, |_, _| Value::NoSuchObject)
    }
}

/// A conceptual table, or scalars under one node, of the MIB `C`.
pub struct Table<'t, C, R> {
    oid: &'static [u32],
    conceptual: Option<Conceptual>,
    augments: Option<BaseEntry>,
    seek: Seek<C, R>,
    columns: &'t [Column<C, R>],
}

impl<'t, C, R> Table<'t, C, R> {
    /// A table whose entry has the OID `entry`. The columns are in ascending order.
    pub const fn new(
        entry: &'static [u32],
        conceptual: Conceptual,
        seek: Seek<C, R>,
        columns: &'t [Column<C, R>],
    ) -> Self {
        Self { oid: entry, conceptual: Some(conceptual), augments: None, seek, columns }
    }

    /// Declares that this table has one row for each row of another (RFC 2578 §7.8). `entry` is the
    /// other table's, such as "nhdpInterfaceEntry", and `module` defines it. This table is then
    /// printed with AUGMENTS in place of INDEX, and its seek function must give the other table's
    /// indexes.
    #[must_use]
    pub const fn augmenting(self, entry: &'static str, module: &'static str) -> Self {
        Self { augments: Some(BaseEntry { entry, module }), ..self }
    }

    fn readable(&self) -> impl Iterator<Item = &Column<C, R>> {
        self.columns.iter().filter(|column| column.object.access != Access::NotAccessible)
    }
}

impl<'t, C> Table<'t, C, ()> {
    /// Scalars directly under `parent`, in ascending order.
    pub const fn scalars(parent: &'static [u32], objects: &'t [Column<C, ()>]) -> Self {
        let seek: Seek<C, ()> = |_, from| (from <= [0].as_slice()).then(|| (vec![0], ()));
        Self { oid: parent, conceptual: None, augments: None, seek, columns: objects }
    }
}

/// Part of the MIB `C`: a [`Table`], or a slice of parts in ascending order.
pub trait Subtree<C> {
    /// The value of a variable in this subtree, as from [`Mib::get`](crate::Mib::get).
    fn get(&self, mib: &C, name: &[u32]) -> Value;
    /// The first variable in this subtree after `after`, as from [`Mib::next`](crate::Mib::next).
    fn next(&self, mib: &C, after: &[u32]) -> Option<VarBind>;
    /// The declarations of this subtree's tables.
    fn groups(&self) -> Vec<Group>;
}

impl<C, R> Subtree<C> for Table<'_, C, R> {
    fn get(&self, mib: &C, name: &[u32]) -> Value {
        let Some([id, index @ ..]) = name.strip_prefix(self.oid) else {
            return Value::NoSuchObject;
        };
        let Some(column) = self.readable().find(|column| column.object.id == *id) else {
            return Value::NoSuchObject;
        };
        match (self.seek)(mib, index) {
            Some((found, row)) if found == index => (column.read)(mib, &row),
            _ => Value::NoSuchInstance,
        }
    }

    fn next(&self, mib: &C, after: &[u32]) -> Option<VarBind> {
        // One comparison, as each step of a walk passes over all the tables before its own.
        let (head, rest) = after.split_at(after.len().min(self.oid.len()));
        let (first, index) = match (head.cmp(self.oid), rest) {
            (Ordering::Greater, _) => return None,
            (Ordering::Equal, [id, index @ ..]) => (*id, index),
            _ => (0, &[][..]),
        };
        self.readable().filter(|column| column.object.id >= first).find_map(|column| {
            let mut from = if column.object.id == first { index.to_vec() } else { Vec::new() };
            loop {
                // No OID lies between an index and the same with a zero added. No index is empty.
                if !from.is_empty() {
                    from.push(0);
                }
                let (index, row) = (self.seek)(mib, &from)?;
                let value = (column.read)(mib, &row);
                if !value.is_exception() {
                    return Some(VarBind {
                        name: [self.oid, &[column.object.id], &index].concat(),
                        value,
                    });
                }
                from = index;
            }
        })
    }

    fn groups(&self) -> Vec<Group> {
        let objects = self.columns.iter().map(|column| column.object).collect();
        vec![Group { oid: self.oid, conceptual: self.conceptual, augments: self.augments, objects }]
    }
}

impl<C> Subtree<C> for [&dyn Subtree<C>] {
    fn get(&self, mib: &C, name: &[u32]) -> Value {
        let mut values = self.iter().map(|part| part.get(mib, name));
        values.find(|value| *value != Value::NoSuchObject).unwrap_or(Value::NoSuchObject)
    }

    fn next(&self, mib: &C, after: &[u32]) -> Option<VarBind> {
        self.iter().find_map(|part| part.next(mib, after))
    }

    fn groups(&self) -> Vec<Group> {
        self.iter().flat_map(|part| part.groups()).collect()
    }
}
