//! What a MIB declares (RFC 2578): enough to print it as a module, and its variables by name.

mod imports;
mod module;
mod names;
mod syntax;
mod writable;

pub use names::Named;
pub use syntax::Syntax;
pub use writable::Assignment;

/// MAX-ACCESS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// not-accessible.
    NotAccessible,
    /// read-only.
    ReadOnly,
    /// read-write.
    ReadWrite,
    /// read-create.
    ReadCreate,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Object {
    pub(crate) id: u32,
    pub(crate) name: &'static str,
    pub(crate) syntax: Syntax,
    pub(crate) access: Access,
    pub(crate) description: &'static str,
}

/// What a conceptual table declares besides its columns.
#[derive(Clone, Copy, Debug)]
pub struct Conceptual {
    /// The name that "Table" and "Entry" are added to.
    pub stem: &'static str,
    /// The objects of the INDEX clause.
    pub index: &'static [&'static str],
    /// What a row stands for.
    pub description: &'static str,
}

/// The entry that a table augments, and the module that defines it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BaseEntry {
    pub(crate) entry: &'static str,
    pub(crate) module: &'static str,
}

/// The declarations of one [`Table`](crate::Table).
#[derive(Clone, Debug)]
pub struct Group {
    pub(crate) oid: &'static [u32],
    pub(crate) conceptual: Option<Conceptual>,
    pub(crate) augments: Option<BaseEntry>,
    pub(crate) objects: Vec<Object>,
}

/// A NOTIFICATION-TYPE.
#[derive(Clone, Copy, Debug)]
pub struct NotificationType {
    /// The notification's name.
    pub name: &'static str,
    /// The notification's OID.
    pub oid: &'static [u32],
    /// The objects that the notification carries.
    pub objects: &'static [&'static str],
    /// The DESCRIPTION, which says when the notification is sent.
    pub description: &'static str,
}

/// A MIB module. It displays as a file that net-snmp loads with no other module at hand, but for
/// those whose tables it [augments](crate::Table::augmenting). [`Self::strict`] is for other
/// compilers.
#[derive(Clone, Debug)]
pub struct Module {
    /// The module's name, such as "NHDP-MIB".
    pub name: &'static str,
    /// The DESCRIPTION, which says where the module is defined.
    pub description: &'static str,
    /// The module's root, and then every node between that and the objects, parents first.
    pub nodes: &'static [(&'static str, &'static [u32])],
    /// The module's objects, by table.
    pub groups: Vec<Group>,
    /// The module's notifications.
    pub notifications: &'static [NotificationType],
}
