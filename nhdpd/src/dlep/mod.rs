//! Keeps a DLEP session on each interface that has a modem, and tells the node what the modems report.

mod modem;
mod place;
mod sockets;

use std::task::{Context, Poll, Waker};

use daemon_kit::Instant;
use daemon_kit::host::clock;
use dlep_proto::{Destination, Event};
use nhdp_node::{LinkReport, Mac, NeighborAddress, Node, RadioKind};

use modem::Modem;

#[derive(Default)]
pub(crate) struct Modems(Vec<Modem>);

impl Modems {
    /// Is ready when there is something for [`Self::follow`].
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let ready = self.0.iter_mut().map(|modem| modem.poll(cx, clock::now()));
        if ready.filter(Poll::is_ready).count() > 0 { Poll::Ready(()) } else { Poll::Pending }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.0.iter().filter_map(|modem| modem.router.poll_timeout()).min()
    }

    /// Follows the node's list of radios, does what is due, and returns the reports for the node.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        self.reconcile(now, node);
        let mut reports = Vec::new();
        for modem in &mut self.0 {
            modem.handle_signal(now, node.host());
            if modem.router.poll_timeout().is_some_and(|due| due <= now) {
                // After a stall of ours, the modem's heartbeats may be waiting unread.
                _ = modem.poll(&mut Context::from_waker(Waker::noop()), now);
                modem.handle_signal(now, node.host());
                modem.router.handle_timeout(now);
            }
            take_events(now, modem, node, &mut reports);
            modem.act(node.host());
        }
        reports
    }

    /// Tells each modem that we are shutting down.
    pub(crate) fn shut_down(&mut self, now: Instant) {
        self.0.drain(..).for_each(|modem| modem.shut_down(now));
    }

    fn reconcile(&mut self, now: Instant, node: &Node) {
        let unwanted = |modem: &mut Modem| !node.radios().iter().any(|radio| modem.serves(radio));
        self.0.extract_if(.., unwanted).for_each(|modem| modem.shut_down(now));
        for radio in node.radios() {
            let RadioKind::Dlep(address) = radio.kind else { continue };
            match self.0.iter_mut().find(|modem| modem.serves(radio)) {
                Some(modem) => modem.radio.name.clone_from(&radio.name),
                None => self.0.push(Modem::new(now, radio.clone(), address)),
            }
        }
    }
}

fn take_events(now: Instant, modem: &mut Modem, node: &mut Node, reports: &mut Vec<LinkReport>) {
    let index = modem.radio.index;
    node.count_dlep_items_passed_over(modem.router.poll_passed_over());
    while let Some(event) = modem.router.poll_event() {
        let name = modem.radio.name.escape_debug();
        match event {
            Event::SessionUp { modem: address, peer_type, .. } => {
                tracing::info!("{name}: DLEP session with {peer_type} at {address}");
                node.handle_radio_state(now, index, Ok(()));
            }
            Event::Failed(failure) => {
                // The node warns only of the first in a row.
                tracing::debug!("{name}: DLEP: {failure}");
                node.handle_radio_state(now, index, Err(modem.explain(&failure)));
            }
            Event::Destination(destination) => reports.extend(report(index, destination)),
            Event::DestinationDown(destination) => reports
                .extend(report(index, destination).map(|one| LinkReport { gone: true, ..one })),
            Event::DestinationRefused(mac) => {
                tracing::warn!("{name}: the modem reports too many destinations, from {mac} on")
            }
            _ => {}
        }
    }
}

/// `None` for a group, which is no neighbor, and for an EUI-64, which names none of the node's links.
fn report(index: u32, destination: Destination) -> Option<LinkReport> {
    let Destination { mac, addresses, metrics, .. } = destination;
    let mac = <[u8; 6]>::try_from(mac.octets()).ok().filter(|mac| mac[0] & 1 == 0)?;
    Some(LinkReport {
        addresses: Some(addresses),
        quality: metrics.quality_receive.map(|percent| f32::from(percent) / 100.0),
        // A modem must give the rates even before it has measured any.
        bit_rate: metrics.current_rate_receive.filter(|rate| *rate > 0),
        tx_bit_rate: metrics.current_rate_transmit.filter(|rate| *rate > 0),
        latency: metrics.latency,
        ..LinkReport::new(index, NeighborAddress::Mac(Mac(mac)))
    })
}
