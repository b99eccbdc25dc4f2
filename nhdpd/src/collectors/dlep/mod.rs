//! Keeps a DLEP session on each interface that has a modem, and turns what the modems say into
//! reports for the node.

mod modem;
mod place;
mod sockets;

use std::task::{Context, Poll};

use daemon_kit::Instant;
use daemon_kit::host::clock;
use dlep_proto::{Destination, Event};
use nhdp_node::{LinkReport, LinkSource, Mac, NeighborAddress, Node};

use self::modem::Modem;
use super::collector::Collector;

/// The bit of a MAC address's first octet that is set in the address of a group.
const GROUP_BIT: u8 = 0x01;

/// The modems of all interfaces that have `radio = "dlep"`.
#[derive(Default)]
pub(super) struct Modems {
    modems: Vec<Modem>,
}

impl Collector for Modems {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut is_ready = false;
        for modem in &mut self.modems {
            is_ready |= modem.poll(cx, clock::now()).is_ready();
        }
        if is_ready { Poll::Ready(()) } else { Poll::Pending }
    }

    fn deadline(&self) -> Option<Instant> {
        self.modems.iter().filter_map(|modem| modem.router.poll_timeout()).min()
    }

    fn collect(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        self.follow_interfaces(now, node);
        let mut reports = Vec::new();
        for modem in &mut self.modems {
            modem.handle_signal(now, node.host());
            modem.handle_timeout(now, node.host());
            node.count_dlep_items_passed_over(modem.router.poll_passed_over());
            while let Some(event) = modem.router.poll_event() {
                reports.extend(handle_event(now, event, modem, node));
            }
            // The actions come last, since a new attempt clears the error that explains a failure.
            modem.do_actions(node.host());
        }
        reports
    }

    fn shut_down(&mut self, now: Instant) {
        for modem in self.modems.drain(..) {
            modem.shut_down(now);
        }
    }
}

impl Modems {
    /// Ends the sessions that the node no longer wants, and begins those that it newly wants.
    fn follow_interfaces(&mut self, now: Instant, node: &Node) {
        let wanted = || node.interfaces_with(LinkSource::Dlep);
        let is_unwanted = |modem: &mut Modem| !wanted().any(|interface| modem.serves(interface));
        for modem in self.modems.extract_if(.., is_unwanted) {
            modem.shut_down(now);
        }
        for interface in wanted() {
            match self.modems.iter_mut().find(|modem| modem.serves(interface)) {
                // The interface may have been renamed.
                Some(modem) => modem.interface.name.clone_from(&interface.name),
                None => self.modems.push(Modem::new(now, interface.clone())),
            }
        }
    }
}

/// Tells the log and the node of an event of a session. An event of a destination becomes a report.
fn handle_event(
    now: Instant,
    event: Event,
    modem: &mut Modem,
    node: &mut Node,
) -> Option<LinkReport> {
    let index = modem.interface.index;
    let interface = modem.interface.name.escape_debug();
    match event {
        Event::Destination(destination) => return report(index, destination),
        Event::DestinationDown(destination) => {
            return Some(LinkReport { gone: true, ..report(index, destination)? });
        }
        Event::SessionUp { modem: address, peer_type, .. } => {
            tracing::info!(%interface, "{interface}: DLEP session with {peer_type} at {address}");
            node.handle_source_state(now, index, LinkSource::Dlep, Ok(()));
        }
        Event::Failed(failure) => {
            // The node warns only of the first failure in a row, so each is also logged here.
            tracing::debug!(%interface, "{interface}: DLEP: {failure}");
            node.handle_source_state(now, index, LinkSource::Dlep, Err(modem.explain(&failure)));
        }
        Event::DestinationRefused(mac) => tracing::warn!(
            %interface,
            neighbor = %mac,
            "{interface}: the modem reports too many destinations, from {mac} on"
        ),
        _ => {}
    }
    None
}

/// Turns a destination on the interface with this index into a report.
///
/// A group makes no report, as it is no neighbor. Nor does an EUI-64, which names no link of ours.
fn report(index: u32, destination: Destination) -> Option<LinkReport> {
    let Destination { mac, addresses, metrics, .. } = destination;
    let dlep_proto::Mac::Eui48(octets @ [first, ..]) = mac else { return None };
    if first & GROUP_BIT != 0 {
        return None;
    }
    Some(LinkReport {
        addresses: Some(addresses),
        quality: metrics.quality_receive.map(|percent| f32::from(percent) / 100.0),
        // A modem must give the rates even before it has measured any.
        bit_rate: metrics.current_rate_receive.filter(|rate| *rate > 0),
        tx_bit_rate: metrics.current_rate_transmit.filter(|rate| *rate > 0),
        latency: metrics.latency,
        ..LinkReport::new(LinkSource::Dlep, index, NeighborAddress::Mac(Mac(octets)))
    })
}
