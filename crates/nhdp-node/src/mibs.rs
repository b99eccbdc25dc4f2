//! All the MIBs that the node serves, as one.

use std::sync::LazyLock;

use daemon_kit::ServedMib;
use snmp_agent::{Mib, Value, VarBind};

use crate::if_mib::IfMib;
use crate::nhdp;
use crate::nhdpd_mib::{self, NhdpdMib};
use crate::protocols::{DEFINITIONS, MibContext, Protocols};

/// NHDP-MIB, and the MIB of each protocol that this build has.
pub(crate) static MIBS: LazyLock<Vec<ServedMib>> = LazyLock::new(|| {
    let of_protocols = DEFINITIONS.iter().filter_map(|definition| definition.mib);
    std::iter::once(nhdp::MIB).chain(of_protocols).collect()
});

/// The variables of all MIBs at one moment.
pub(crate) struct Mibs<'a> {
    /// IF-MIB stands apart, as it has two subtrees. Both come before those of the other MIBs.
    interfaces: IfMib<'a>,
    /// The other MIBs, in the order of their OIDs.
    subtrees: Vec<Subtree<'a>>,
}

struct Subtree<'a> {
    root: &'static [u32],
    mib: Box<dyn Mib + 'a>,
}

impl<'a> Mibs<'a> {
    pub(crate) fn new(node: MibContext<'a>, protocols: &'a Protocols) -> Self {
        let nhdp = nhdp_view(node);
        let nhdpd = NhdpdMib::new(nhdp, protocols, node.stacks);
        let mut subtrees = vec![
            Subtree { root: nhdp_mib::ROOT, mib: Box::new(nhdp) },
            Subtree { root: nhdpd_mib::ROOT, mib: Box::new(nhdpd) },
        ];
        for (definition, protocol) in protocols.with_definitions() {
            if let Some(ServedMib { root, .. }) = definition.mib
                && let Some(mib) = protocol.mib(node)
            {
                let place = subtrees.partition_point(|other| other.root < root);
                subtrees.insert(place, Subtree { root, mib });
            }
        }
        Self { interfaces: IfMib(&node.host.0), subtrees }
    }
}

/// The variables of NHDP-MIB.
pub(crate) fn nhdp_view(node: MibContext<'_>) -> nhdp_mib::View<'_> {
    node.nhdp.view(node.stacks.ipv4.router(), node.stacks.ipv6.router(), node.epoch)
}

impl Mib for Mibs<'_> {
    fn get(&self, name: &[u32]) -> Value {
        match self.subtrees.iter().find(|subtree| name.starts_with(subtree.root)) {
            Some(subtree) => subtree.mib.get(name),
            None => self.interfaces.get(name),
        }
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        let in_subtrees = || self.subtrees.iter().find_map(|subtree| subtree.mib.next(after));
        self.interfaces.next(after).or_else(in_subtrees)
    }
}
