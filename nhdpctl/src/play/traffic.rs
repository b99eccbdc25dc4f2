//! Sends the flows' packets from node to node, and sees which arrive.

use std::collections::VecDeque;
use std::net::UdpSocket;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nhdp_sim::{Packet, Playback};

use super::hosts::{Hosts, address};

/// The UDP port of all flows.
pub(super) const PORT: u16 = 9000;
/// A packet that takes longer counts as lost.
const LONGEST_WAY: Duration = Duration::from_secs(1);

/// The flows' sockets, and the packets that have not been counted yet.
pub(super) struct Traffic {
    sockets: Vec<UdpSocket>,
    /// The packets that were sent last, the oldest first.
    recent: VecDeque<Sent>,
    /// The serial number of the first of them.
    first_serial: u64,
}

struct Sent {
    packet: Packet,
    deadline: Instant,
    has_arrived: bool,
}

impl Traffic {
    pub(super) fn new(hosts: &Hosts) -> anyhow::Result<Self> {
        let mut sockets = Vec::new();
        for node in 0..hosts.len() {
            let socket = hosts.inside(node, || UdpSocket::bind((address(node), PORT)))?;
            socket.set_nonblocking(true)?;
            sockets.push(socket);
        }
        Ok(Self { sockets, recent: VecDeque::new(), first_serial: 0 })
    }

    pub(super) fn is_unused(&self) -> bool {
        self.first_serial == 0 && self.recent.is_empty()
    }

    /// Sends a packet. If it does not arrive at once, `blame` may note why.
    pub(super) fn send(
        &mut self,
        packet: Packet,
        blame: impl FnOnce(&mut Packet) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let serial = self.first_serial + self.recent.len() as u64;
        let deadline = Instant::now() + LONGEST_WAY;
        self.recent.push_back(Sent { packet, deadline, has_arrived: false });
        // With no route this fails, and the packet is lost.
        let _ =
            self.sockets[packet.from].send_to(&serial.to_be_bytes(), (address(packet.to), PORT));
        // The kernel has carried it all the way by now, unless it waits for ARP.
        self.receive(packet.to);
        match self.recent.back_mut() {
            Some(Sent { packet, has_arrived: false, .. }) => blame(packet),
            _ => Ok(()),
        }
    }

    fn receive(&mut self, node: usize) {
        let mut serial = [0; 8];
        while self.sockets[node].recv(&mut serial).is_ok() {
            let position = u64::from_be_bytes(serial).checked_sub(self.first_serial);
            if let Some(sent) = position.and_then(|position| self.recent.get_mut(position as usize))
            {
                sent.has_arrived = true;
            }
        }
    }

    /// Counts the packets that have arrived, or whose time is up.
    pub(super) fn settle(&mut self, playback: &mut Playback<'_>) {
        let now = Instant::now();
        while let Some(oldest) = self.recent.front()
            && (oldest.has_arrived || oldest.deadline <= now)
        {
            self.receive(oldest.packet.to);
            if let Some(Sent { packet, has_arrived, .. }) = self.recent.pop_front() {
                playback.count(packet, has_arrived);
            }
            self.first_serial += 1;
        }
    }

    /// Waits for the last packets, and counts them.
    pub(super) fn finish(&mut self, playback: &mut Playback<'_>) {
        if !self.recent.is_empty() {
            sleep(LONGEST_WAY);
        }
        self.settle(playback);
    }
}
