//! Works out each interface's sources of link data from its settings.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::HostInterface;
use nhdp_proto::{InterfaceParameters, LinkQuality};

use super::link_data::LinkData;
use super::merge::Reports;
use super::port::{Port, ReportingInterface};
use super::settings::Interface;
use super::source::LinkSource;
use crate::stack::{Stacks, both};
use crate::store::Store;

/// For how many H_HOLD_TIMEs the operator's quality for a MAC address waits for its link. The
/// router keeps a quality for an IP address just as long.
const QUALITY_HOLD_TIMES: u32 = 10;

impl LinkData {
    /// Follows the MANET interfaces and their settings. A source that stays keeps its reports.
    pub(crate) fn follow_plan<'a>(
        &mut self,
        stacks: &mut Stacks,
        manet_interfaces: impl Iterator<Item = (&'a HostInterface, InterfaceParameters)>,
        store: &Store,
    ) {
        let mut old_ports = std::mem::take(&mut self.ports);
        let mut with_new_mac = Vec::new();
        for (device, parameters) in manet_interfaces {
            let mut port = plan_port(device, &parameters, store);
            if let Some(old) = old_ports.remove(&port.id()) {
                if old.mac.is_some() && old.mac != port.mac {
                    with_new_mac.push(port.id());
                }
                take_over(&mut port, old, stacks);
            }
            self.ports.insert(port.id(), port);
        }
        self.announce_macs(stacks);
        // Until the neighbors hear of a new MAC address, they send their traffic to the old one.
        both!(&mut *stacks, |stack| if stack.is_routing() {
            for id in &with_new_mac {
                stack.update(|router| router.request_hello(router.now(), *id));
            }
        });
        self.apply_to_all(stacks);
    }
}

/// Makes a port with no reports for a MANET interface.
fn plan_port(device: &HostInterface, parameters: &InterfaceParameters, store: &Store) -> Port {
    let settings = Interface::of(&store.given_for(&device.name));
    let mut sources = BTreeSet::new();
    if device.up && store.is_in_service(&device.name) {
        sources.extend(settings.radio_source());
    }
    if parameters.link_quality == LinkQuality::External {
        sources.insert(LinkSource::Operator);
    }
    Port {
        interface: ReportingInterface {
            index: device.index,
            name: device.name.clone(),
            sources,
            dlep_modem: settings.modem_address(device.index),
        },
        mac: device.mac,
        wire_speed: settings.wire_speed(device),
        quality_hold_time: parameters.h_hold_time * QUALITY_HOLD_TIMES,
        answers: BTreeMap::new(),
        reports: Reports::default(),
    }
}

/// Gives a port what its `old` self has from the sources that go on unchanged.
fn take_over(port: &mut Port, mut old: Port, stacks: &mut Stacks) {
    for source in old.interface.sources_ended_by(&port.interface) {
        old.forget_source(source, stacks);
        old.answers.remove(&source);
        // The interface may have gone down, and other nodes may have these IP addresses afterwards.
        old.reports.kernel_macs.clear();
    }
    port.answers = old.answers;
    port.reports = old.reports;
}
