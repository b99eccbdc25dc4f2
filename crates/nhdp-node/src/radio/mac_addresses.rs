//! Learns links' MAC addresses from the kernel's neighbor table, where nothing else gives them.

use std::collections::BTreeMap;
use std::net::IpAddr;

use daemon_kit::KernelNeighbor;
use nhdp_proto::{Address, Link, Router};

use super::link_data::LinkData;
use super::merge::ip_addresses;
use super::port::Port;
use crate::mac::Mac;
use crate::stack::{Stacks, both};

impl LinkData {
    /// Whether a link that is heard has a MAC address from neither its HELLOs nor a source.
    pub(crate) fn lacks_a_mac(&self, stacks: &Stacks) -> bool {
        self.lacks_a_mac_in(stacks.ipv4.router()) || self.lacks_a_mac_in(stacks.ipv6.router())
    }

    fn lacks_a_mac_in<A: Address>(&self, router: &Router<A>) -> bool {
        let lacks_mac = |link: &Link<A>| {
            let Some(port) = self.ports.get(&link.interface()) else { return false };
            // Where our own end has no MAC address, as on a tunnel, the other end has none either.
            port.mac.is_some() && port.reports.announced_mac_of(link).is_none()
        };
        router.links().filter(|link| link.heard_time() > Some(router.now())).any(lacks_mac)
    }

    /// Takes the kernel's neighbor table, and keeps the entries that are about links.
    pub(crate) fn handle_kernel_neighbors(
        &mut self,
        table: &[KernelNeighbor],
        stacks: &mut Stacks,
    ) {
        let mut has_changed = false;
        for port in self.ports.values_mut() {
            let macs = macs_of_links(port, table, stacks);
            has_changed |= macs != port.reports.kernel_macs;
            port.reports.kernel_macs = macs;
        }
        if has_changed {
            self.apply_to_all(stacks);
        }
    }
}

/// The MAC address for each address of a port's links, by `table` or else by an earlier table.
///
/// So an entry that the kernel has since dropped stays for as long as its link does.
fn macs_of_links(port: &Port, table: &[KernelNeighbor], stacks: &Stacks) -> BTreeMap<IpAddr, Mac> {
    let mut known = port.reports.kernel_macs.clone();
    for entry in table.iter().filter(|entry| entry.interface == port.interface.index) {
        known.insert(entry.address, Mac(entry.mac));
    }
    let mut macs = BTreeMap::new();
    both!(stacks, |stack| {
        for address in port.links(stack.router()).flat_map(ip_addresses) {
            if let Some(mac) = known.get(&address) {
                macs.insert(address, *mac);
            }
        }
    });
    macs
}
