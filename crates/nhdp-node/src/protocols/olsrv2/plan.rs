//! Which interfaces OLSRv2 runs on, and whether the router has the addresses that it needs there.

use nhdp_proto::{Address, InterfaceId, Role};
use olsrv2_proto::LinkMetric;

use super::settings::{Interface, Olsrv2Keys};
use crate::host::{Family, Host};
use crate::nhdp::settings as nhdp;
use crate::protocols::protocol::Context;
use crate::radio::settings as radio;
use crate::stack::{Stack, both};
use crate::store::Store;

const ADD_ADDRESS: &str = "put such an address on a MANET interface, or on one such as lo that has a section with manet = false";

/// Runs OLSRv2 on each interface on which NHDP sends HELLOs, unless that has `route = false`.
pub(super) fn set_interfaces(node: &mut Context<'_>) {
    both!(&mut *node.stacks, |stack| set_interfaces_of_family(stack, node.host, node.store));
}

/// The interfaces that route, and whose settings ask for probes.
pub(super) fn probed_interfaces(node: &Context<'_>) -> Vec<InterfaceId> {
    let is_probed = |id: &InterfaceId| {
        let routes = node.stacks.ipv4.routes_on(*id) || node.stacks.ipv6.routes_on(*id);
        let device = node.host.get(*id).filter(|_| routes);
        device.is_some_and(|device| Interface::of(&node.store.given_for(&device.name)).is_probed())
    };
    node.host.0.iter().map(|device| InterfaceId(device.index)).filter(is_probed).collect()
}

/// The warnings of missing addresses that hold now. Each is logged only when it begins to hold.
#[derive(Default)]
pub(super) struct AddressWarnings(Vec<String>);

impl AddressWarnings {
    /// Warns of each missing address that keeps a family from being routed as the settings ask.
    pub(super) fn update(&mut self, node: &mut Context<'_>, keys: &Olsrv2Keys) {
        let mut warnings = Vec::new();
        let mut has_interface = false;
        let mut has_originator = false;
        both!(&*node.stacks, |stack| if let Some(olsrv2) = stack.olsrv2() {
            has_originator |= olsrv2.originator().is_some();
            if olsrv2.interfaces().next().is_some() {
                has_interface = true;
                warnings.extend(missing_address(stack, node.host, keys));
            }
        });
        if has_interface && !has_originator {
            warnings.push(format!(
                "nothing is routed until this router has an address that is not link-local: {ADD_ADDRESS}"
            ));
        }

        for warning in warnings.iter().filter(|warning| !self.0.contains(warning)) {
            node.reporter.warn(warning.clone());
        }
        self.0 = warnings;
    }
}

fn set_interfaces_of_family<A: Address>(stack: &mut Stack<A>, host: &Host, store: &Store) {
    let mut metrics = Vec::new();
    let mut adaptive = Vec::new();
    for interface in stack.router().interfaces() {
        if interface.config().role != Role::Manet {
            continue;
        }
        let Some(device) = host.get(interface.id()) else { continue };
        let given = store.given_for(&device.name);
        let bit_rate = radio::Interface::of(&given).bit_rate_of(device);
        let Some(metric) = Interface::of(&given).metric(bit_rate) else { continue };
        metrics.push((interface.id(), metric));
        if matches!(metric, LinkMetric::Auto(_)) && !nhdp::Interface::has_any_time(&given) {
            adaptive.push(interface.id());
        }
    }
    stack.update_olsrv2(|_, olsrv2| {
        olsrv2.set_interfaces(metrics);
        olsrv2.set_adaptive_hellos(adaptive);
    });
}

/// A warning if one family lacks an originator address that other routers can find and reach.
fn missing_address<A: Address>(stack: &Stack<A>, host: &Host, keys: &Olsrv2Keys) -> Option<String> {
    let family = stack.family;
    let has_networks = keys.networks().any(|network| Family::of(network.addr()) == family);
    // Routers two hops away know of us only by the addresses in HELLOs, and link-local ones do not
    // get so far.
    let is_in_hellos = stack.routable_addresses().next().is_some();
    match stack.olsrv2()?.originator() {
        Some(own) if !host.has(own.into()) => Some(format!(
            "the originator address {own} is on no interface, so packets for it are lost: {ADD_ADDRESS}"
        )),
        Some(own) if !is_in_hellos => Some(format!(
            "the originator address {own} is in no HELLO, so routers that are two hops away may not find us: give its interface a section with manet = false"
        )),
        None if has_networks => Some(format!(
            "no {family} network is announced, as this router has no routable {family} address: {ADD_ADDRESS}"
        )),
        _ => None,
    }
}
