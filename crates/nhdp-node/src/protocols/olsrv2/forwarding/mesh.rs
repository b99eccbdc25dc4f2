//! The part that this router has in the mesh, as far as the host's routing depends on it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use daemon_kit::{HostInterface, Inlet};
use nhdp_proto::Address;

use crate::host::{Family, holds};
use crate::stack::{Stack, Stacks, both};

/// What the routers of both families say at one moment.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Mesh {
    /// The interfaces that route, in each family that has an originator address.
    pub(super) inlets: BTreeSet<Inlet>,
    /// In each family, the address of ours that the whole mesh can reach.
    pub(super) sources: BTreeMap<Family, IpAddr>,
    /// The addresses of the routers next to us.
    pub(super) neighbors: BTreeSet<IpAddr>,
}

impl Mesh {
    pub(super) fn of(stacks: &Stacks, devices: &BTreeMap<u32, HostInterface>) -> Self {
        let mut mesh = Self::default();
        both!(stacks, |stack| mesh.add_family(stack, devices));
        mesh
    }

    fn add_family<A: Address>(&mut self, stack: &Stack<A>, devices: &BTreeMap<u32, HostInterface>) {
        let Some(olsrv2) = stack.olsrv2() else { return };
        let Some(originator) = olsrv2.originator() else { return };
        let family = stack.family;
        self.inlets.extend(olsrv2.interfaces().map(|id| Inlet { family, interface: id.0 }));

        // The originator address comes first, as it is the only one that every router advertises for us.
        let candidates = std::iter::once(originator).chain(stack.routable_addresses());
        let is_held = |own: &IpAddr| devices.values().any(|device| holds(device, *own));
        if let Some(source) = candidates.map(Into::into).find(is_held) {
            self.sources.insert(family, source);
        }

        for link in stack.router().links() {
            let speaks_olsrv2 = olsrv2.link(link.id()).and_then(|link| link.out_metric()).is_some();
            if speaks_olsrv2 {
                let addresses = link.addresses().iter().map(|prefix| prefix.address());
                self.neighbors.extend(addresses.map(Into::<IpAddr>::into));
            }
        }
    }
}
