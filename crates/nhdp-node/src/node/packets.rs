//! The node's packets and timers.

use std::net::IpAddr::{self, V4, V6};
use std::time::Duration;

use daemon_kit::{Instant, earliest};
use nhdp_proto::InterfaceId;

use super::state::Node;
use crate::host::{Datagram, Family};
use crate::stack::{Stacks, both};

impl Node {
    /// Processes the payload of a datagram that came to UDP port 269.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        interface: u32,
        source: IpAddr,
        destination: IpAddr,
        octets: &[u8],
    ) {
        let Stacks { ipv4, ipv6 } = &mut self.stacks;
        let interface = InterfaceId(interface);
        match (source, destination) {
            (V4(from), V4(to)) => ipv4.handle_packet(now, interface, from, to, octets),
            (V6(from), V6(to)) => ipv6.handle_packet(now, interface, from, to, octets),
            _ => {}
        }
        self.take_events(now);
    }

    /// Does whatever is due.
    pub fn handle_timeout(&mut self, now: Instant) {
        both!(&mut self.stacks, |stack| stack.handle_timeout(now));
        self.link_data.handle_timeout(now, &mut self.stacks);
        self.management.handle_timeout(now);
        self.do_management_steps(now);
        self.take_events(now);
    }

    /// Takes what became of a datagram from [`Self::poll_transmit`]: it was sent, or why not.
    pub fn handle_sent(&mut self, now: Instant, datagram: &Datagram, result: Result<(), String>) {
        if let Err(cause) = result {
            self.report_send_error(now, datagram, &cause);
        } else if let Some(hello) = &datagram.hello {
            self.reporter.counters.hellos_sent += 1;
            self.nhdp.mib.count_sent(InterfaceId(datagram.interface), hello);
        }
    }

    fn report_send_error(&mut self, now: Instant, datagram: &Datagram, cause: &str) {
        self.reporter.counters.send_errors += 1;
        let family = Family::of(datagram.source);
        let to_peer = if datagram.destination.is_multicast() {
            String::new()
        } else {
            format!(" to {}", datagram.destination)
        };
        let interface = InterfaceId(datagram.interface);
        let message = format_args!("cannot send over {family}{to_peer}: {cause}");
        self.reporter.warn_seldom(now, Some(interface), family.label(), message);
    }

    /// Says what the wall clock shows at `now`. Only the TIMESTAMPs of signed messages depend on it.
    pub fn set_posix_time(&mut self, now: Instant, posix_time: Duration) {
        both!(&mut self.stacks, |stack| {
            stack.update(|router| router.set_posix_time(now, posix_time));
        });
    }

    /// Says goodbye on every interface. The host then only has to send those packets.
    pub fn shut_down(&mut self, now: Instant) {
        both!(&mut self.stacks, |stack| stack.update(|router| router.shut_down(now)));
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let routers = earliest(self.stacks.ipv4.poll_timeout(), self.stacks.ipv6.poll_timeout());
        let others = earliest(self.link_data.poll_timeout(), self.management.poll_timeout());
        earliest(routers, others)
    }

    /// The next packet to send.
    pub fn poll_transmit(&mut self) -> Option<Datagram> {
        self.stacks.ipv4.poll_transmit().or_else(|| self.stacks.ipv6.poll_transmit())
    }
}
