//! What is known of a protocol before it runs.

use daemon_kit::{Fault, RouteTable, Section, ServedMib, Values};

use super::protocol::Protocol;
use crate::nhdp::settings::Signing;
use crate::store::Store;

/// A protocol's settings, tables and MIB, and the way to start it.
///
/// Give the fields that the protocol needs, and take the rest with `..Definition::named("NAME")`.
pub(crate) struct Definition {
    /// The name that messages call it by, such as "OLSRv2".
    pub(crate) name: &'static str,
    /// Makes the protocol's state, with the protocol off. `None` in a build that leaves it out.
    pub(crate) start: Option<fn() -> Box<dyn Protocol>>,

    /// The `section!`s with its keys for the whole node.
    pub(crate) sections: &'static [Section],
    /// The `section!`s with its keys in `[defaults]` and `[interface.NAME]`.
    pub(crate) interface_sections: &'static [Section],
    /// Refuses values of an interface that do not fit the values for the whole node.
    pub(crate) check_interface: fn(global: &Values, interface: &Values) -> Result<(), Fault>,
    /// Gives a warning for each setting that is allowed, and unwise.
    pub(crate) advice: fn(&Store, &Signing) -> Vec<String>,
    /// Gives a warning for each way in which the saved settings defeat the configuration,
    /// beyond giving a key another value.
    pub(crate) overridden: fn(&Store) -> Vec<String>,
    /// Adds to the values that `nhdpctl set` is about to save, where a command cannot spell all.
    pub(crate) complete_set: fn(before: &Values, to_save: &mut Values),

    /// The tables that `nhdpctl show` prints as they are declared here.
    pub(crate) tables: &'static [PlainTable],
    /// The MIB that [`Protocol::mib`] serves.
    pub(crate) mib: Option<ServedMib>,
    /// What its settings say of the host's routes, if it makes any.
    pub(crate) routing: Option<RouteSettings>,
}

impl Definition {
    /// The definition of a protocol that has nothing but a name.
    pub(crate) const fn named(name: &'static str) -> Self {
        Self {
            name,
            start: None,
            sections: &[],
            interface_sections: &[],
            check_interface: |_, _| Ok(()),
            advice: |_, _| Vec::new(),
            overridden: |_| Vec::new(),
            complete_set: |_, _| {},
            tables: &[],
            mib: None,
            routing: None,
        }
    }
}

/// What the daemon must know of a routing protocol's settings, before they take effect.
pub(crate) struct RouteSettings {
    /// Whether the configuration lets a manager turn the protocol on.
    pub(crate) is_allowed: fn(&Store) -> bool,
    /// Where the routes go, or `None` while the protocol is off.
    pub(crate) table: fn(&Store) -> Option<RouteTable>,
}

/// A table whose rows are lists of cells, so that `nhdpctl` needs no code for it.
///
/// A table that clients compute with, as `graph` does with the routes, has a type for its rows
/// in [`control`](crate::control) instead.
pub(crate) struct PlainTable {
    /// The word in `nhdpctl show WORD`, and the table's key in JSON.
    pub(crate) name: &'static str,
    /// The line above the table in text.
    pub(crate) title: &'static str,
    /// The key of each cell in JSON. In capitals, it is also the column's heading in text.
    pub(crate) columns: &'static [&'static str],
}
