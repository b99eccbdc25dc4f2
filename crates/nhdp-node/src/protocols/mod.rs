//! The protocols that build on NHDP. Each has a folder here, and a line in [`DEFINITIONS`].
//!
//! A protocol has up to three parts:
//!
//! - Its [`Definition`] is what is known before it runs: its settings, tables and MIB.
//! - Its [`Protocol`] is its state in the node, and the calls by which the node drives it.
//! - Its [`Layer`](crate::layer::Layer) runs on each family's router, to add to HELLOs or exchange
//!   messages of its own. A protocol that only reads NHDP's tables has none.
//!
//! `example.rs` is a small one to start from.

mod definition;
#[cfg(test)]
mod example;
pub(crate) mod olsrv2;
mod protocol;

pub(crate) use definition::{Definition, PlainTable};
pub(crate) use protocol::{Context, HostNews, MibContext, Protocol, View};

/// Every protocol. This is the only place that tests a protocol's Cargo feature.
pub(crate) const DEFINITIONS: &[Definition] = &[
    if cfg!(feature = "olsrv2") { olsrv2::BUILT_IN } else { olsrv2::LEFT_OUT },
    #[cfg(test)]
    example::DEFINITION,
];

/// Whether this build has a protocol that makes routes.
pub const CAN_ROUTE: bool = any_routes(DEFINITIONS);

const fn any_routes(definitions: &[Definition]) -> bool {
    match definitions {
        [] => false,
        [first, rest @ ..] => first.routing.is_some() || any_routes(rest),
    }
}

/// The protocols that this build has, whether they are on or off.
pub(crate) struct Protocols(Vec<(&'static Definition, Box<dyn Protocol>)>);

impl Protocols {
    pub(crate) fn new() -> Self {
        let start = |definition: &'static Definition| Some((definition, definition.start?()));
        Self(DEFINITIONS.iter().filter_map(start).collect())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Protocol> {
        self.with_definitions().map(|(_, protocol)| protocol)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Box<dyn Protocol>> {
        self.0.iter_mut().map(|(_, protocol)| protocol)
    }

    /// The protocols that the settings have turned on.
    pub(crate) fn running(&self) -> impl Iterator<Item = &dyn Protocol> {
        self.iter().filter(|protocol| protocol.is_on())
    }

    /// Whether the protocol with this definition is on.
    pub(crate) fn is_on(&self, wanted: &Definition) -> bool {
        let mut protocols = self.with_definitions();
        protocols.any(|(definition, protocol)| definition.name == wanted.name && protocol.is_on())
    }

    pub(crate) fn with_definitions(
        &self,
    ) -> impl Iterator<Item = (&'static Definition, &dyn Protocol)> {
        self.0.iter().map(|(definition, protocol)| (*definition, protocol.as_ref()))
    }
}

/// The names of the protocols' plain tables, which `nhdpctl show` takes beside the others.
pub fn plain_table_names() -> impl Iterator<Item = &'static str> {
    DEFINITIONS.iter().flat_map(|definition| definition.tables).map(|table| table.name)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{DEFINITIONS, plain_table_names};
    use crate::control::Table;

    #[test]
    fn no_two_protocols_and_no_two_tables_have_one_name() {
        let mut protocols = BTreeSet::new();
        for definition in DEFINITIONS {
            assert!(protocols.insert(definition.name), "two protocols are {}", definition.name);
        }
        let mut tables = BTreeSet::new();
        for name in Table::ALL.map(Table::name).into_iter().chain(plain_table_names()) {
            assert!(tables.insert(name), "two tables are {name}");
        }
    }
}
