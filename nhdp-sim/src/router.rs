//! The node that a simulated router is.

use std::net::{IpAddr, Ipv4Addr};

use nhdp_node::{HostInterface, Identity, Instant, Node};
use nhdp_proto::Prefix;

use crate::Scenario;
use crate::input::INTERFACE;

const FIRST_ADDRESS: u32 = Ipv4Addr::new(10, 0, 0, 1).to_bits();

/// The address of the router with this index.
fn address(index: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(FIRST_ADDRESS + index as u32)
}

pub(crate) fn index_of(address: Prefix<Ipv4Addr>) -> usize {
    (address.address().to_bits() - FIRST_ADDRESS) as usize
}

fn radio(index: usize) -> HostInterface {
    HostInterface {
        index: 1,
        name: INTERFACE.into(),
        up: true,
        mtu: 1500,
        addresses: vec![IpAddr::from(address(index)).into()],
        ..HostInterface::default()
    }
}

pub(crate) fn start(scenario: &Scenario, index: usize, now: Instant, seed: u64) -> Node {
    let mut node = Node::new(now, scenario.settings.clone(), Identity::seeded(seed));
    let endpoints = node.plan(vec![radio(index)]);
    node.handle_sockets(now, &endpoints);
    node
}

/// Refuses settings with which a router would never send, since all figures would then mislead.
pub(crate) fn check_all_speak(scenario: &Scenario) -> Result<(), String> {
    let mut node = Node::new(Instant::ZERO, scenario.settings.clone(), Identity::seeded(0));
    for (index, name) in scenario.names().iter().enumerate() {
        if node.plan(vec![radio(index)]).iter().all(|endpoint| endpoint.passive) {
            return Err(format!(
                "{} would send no HELLO: a simulated router has only the IPv4 address {}, so \
                 `families` and `addresses` must include it, with manet = true and passive = false",
                name.escape_debug(),
                address(index)
            ));
        }
    }
    Ok(())
}
