//! The node that a simulated router is.

use nhdp_node::settings::LinkModel;
use nhdp_node::{
    Family, HostInterface, Identity, Instant, LinkReport, LinkSource, NeighborAddress, Node,
};

use crate::input::Scenario;

fn interfaces(scenario: &Scenario, router: usize) -> Vec<HostInterface> {
    let ports = &scenario.ports;
    let interface = |port| HostInterface {
        index: ports.ifindex(port),
        name: ports.interface(port).into(),
        up: true,
        mtu: 1500,
        addresses: ports
            .addresses(port)
            .into_iter()
            .filter(|address| address.is_ipv4() || scenario.dual_stack)
            .map(Into::into)
            .collect(),
        ..HostInterface::default()
    };
    ports.of(router).map(interface).collect()
}

/// A router's node as it starts, with its sockets open and its links' bit rates reported.
pub(crate) fn start(scenario: &Scenario, router: usize, now: Instant, seed: u64) -> Node {
    let ports = &scenario.ports;
    let settings = scenario.settings_of(router).clone();
    let mut node = Node::new(now, settings, Identity::seeded(seed));
    let endpoints = node.plan(interfaces(scenario, router));
    node.handle_sockets(now, &endpoints);
    let mut reports = Vec::new();
    for port in ports.of(router) {
        for (&(_, sender), &bit_rate) in scenario.bit_rates.range((port, 0)..(port + 1, 0)) {
            let [ipv4, ipv6, _link_local] = ports.addresses(sender);
            for address in [ipv4, ipv6] {
                let report = LinkReport::new(
                    LinkSource::Wifi,
                    ports.ifindex(port),
                    NeighborAddress::Ip(address),
                );
                reports.push(LinkReport { bit_rate: Some(bit_rate), ..report });
            }
        }
    }
    node.handle_link_reports(now, &reports);
    node
}

/// What each port's settings make of its links.
pub(crate) fn link_models(scenario: &Scenario) -> Vec<LinkModel> {
    let ports = &scenario.ports;
    let model =
        |port| LinkModel::of(scenario.settings_of(ports.router(port)), ports.interface(port));
    (0..ports.len()).map(model).collect()
}

/// Refuses settings with which an interface would never send, since all figures would then mislead.
pub(crate) fn check_all_speak(scenario: &Scenario) -> Result<(), String> {
    let new_node =
        |settings: &_| Node::new(Instant::ZERO, Clone::clone(settings), Identity::seeded(0));
    let ports = &scenario.ports;
    // One node stands for all routers that have no settings of their own.
    let mut usual = new_node(&scenario.settings);
    for (router, name) in scenario.names().iter().enumerate() {
        let mut own = scenario.own_settings.get(&router).map(new_node);
        let mut sockets = own.as_mut().unwrap_or(&mut usual).plan(interfaces(scenario, router));
        sockets.retain(|socket| socket.family == Family::Ipv4 && !socket.passive);
        let is_mute =
            |port: &usize| sockets.iter().all(|socket| socket.index != ports.ifindex(*port));
        if let Some(port) = ports.of(router).find(is_mute) {
            let [ipv4, ..] = ports.addresses(port);
            return Err(format!(
                "{} would send no HELLO in IPv4 on {}: a simulated router is judged by its IPv4 address {} there, so \
                 `families` and `addresses` must include it, with manet = true and passive = false",
                name.escape_debug(),
                ports.interface(port),
                ipv4
            ));
        }
    }
    Ok(())
}
