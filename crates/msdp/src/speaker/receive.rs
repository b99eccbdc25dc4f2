//! What a message does: peer-RPF (§10), filters and limits, and errors (§13).

use std::mem;
use std::net::Ipv4Addr;

use bytes::{Buf, BufMut, BytesMut};
use daemon_kit::Instant;

use super::Speaker;
use super::cache::{Entry, Key, Learned};
use super::config::passes;
use super::peer::{Event, Session, State};
use crate::wire::{self, FormatError, Message, SourceActive};

impl Speaker {
    /// Processes octets from an established peer, in pieces of any size.
    pub fn handle_octets(&mut self, now: Instant, from: Ipv4Addr, octets: &[u8]) {
        self.cache.expire(now);
        let Some(session) = self.session_mut(from) else { return };
        // The messages borrow the buffer while they change the speaker, so it is taken out.
        let mut input = mem::take(&mut session.input);
        input.put_slice(octets);
        if let Err(error) = self.handle_messages(now, from, &mut input) {
            let Some(peer) = self.peers.get_mut(&from) else { return };
            peer.counters.format_errors += 1;
            peer.reset(now, &error.to_string(), &mut self.events);
        } else if let Some(session) = self.session_mut(from) {
            session.input = input;
        }
    }

    fn session_mut(&mut self, peer: Ipv4Addr) -> Option<&mut Session> {
        self.peers.get_mut(&peer)?.session.as_mut()
    }

    /// Handles each whole message in `input`, and leaves the start of the next one there.
    fn handle_messages(
        &mut self,
        now: Instant,
        from: Ipv4Addr,
        input: &mut BytesMut,
    ) -> Result<(), FormatError> {
        let mut rest = &input[..];
        while let Some(message) = wire::parse(&mut rest)? {
            self.handle_message(now, from, &message);
        }
        input.advance(input.len() - rest.len());
        Ok(())
    }

    fn handle_message(&mut self, now: Instant, from: Ipv4Addr, message: &Message<'_>) {
        let Some(peer) = self.peers.get_mut(&from) else { return };
        peer.last_message = Some(now);
        if let Some(session) = &mut peer.session {
            session.last_received = now;
        }
        peer.counters.in_messages += 1;
        match message {
            Message::KeepAlive => {}
            Message::Request => peer.counters.in_sa_requests += 1,
            Message::Unknown => peer.counters.discarded += 1,
            Message::SourceActive(announcement) => {
                peer.counters.in_sas += 1;
                peer.counters.in_data_packets += u64::from(announcement.data.is_some());
                self.handle_source_active(now, from, announcement);
            }
        }
    }

    fn handle_source_active(
        &mut self,
        now: Instant,
        from: Ipv4Addr,
        announcement: &SourceActive<'_>,
    ) {
        let is_accepted = self.passes_rpf(from, announcement.rp);
        let Some(peer) = self.peers.get_mut(&from) else { return };
        if !is_accepted {
            peer.counters.rpf_failures += 1;
            return;
        }
        // Data belongs to the last entry (§12.2.1).
        let data_source =
            announcement.data.filter(|data| announcement.entries().last() == Some(Some(*data)));
        let learned = Learned { peer: from, expires: now + self.cache_lifetime };
        let mut to_forward = Vec::new();
        for entry in announcement.entries() {
            let Some(source) = entry else {
                peer.counters.discarded += 1;
                continue;
            };
            if !passes(&peer.config.import, source) {
                peer.counters.filtered += 1;
                continue;
            }
            // A peer that is at its limit may still refresh its own entries.
            let key = Key { source, rp: announcement.rp };
            if self.cache.learned_from(from) >= peer.config.sa_limit
                && self.cache.get(&key).and_then(Entry::peer) != Some(from)
            {
                peer.counters.over_limit += 1;
                if let Some(session) = &mut peer.session
                    && !session.has_reported_limit
                {
                    session.has_reported_limit = true;
                    self.events.push_back(Event::OverLimit(from));
                }
                continue;
            }
            if self.cache.learn(now, key, learned, data_source == Some(source)) {
                to_forward.push(key);
            }
        }
        self.advertise(&to_forward);
    }

    /// Whether an SA with this RP may be accepted from a peer. A member of a mesh group needs no
    /// peer-RPF check (§10.2).
    fn passes_rpf(&self, from: Ipv4Addr, rp: Ipv4Addr) -> bool {
        // An SA with our own RP has come round a loop.
        if !wire::is_host(rp) || rp == self.rp_address {
            return false;
        }
        self.is_in_mesh_group(from) || self.rpf_peer(rp) == Some(from)
    }

    /// Whom an entry's next SA would be accepted from. If its RP has no peer-RPF neighbor, that
    /// can still be the member of a mesh group that it came from.
    pub(crate) fn accepted_from(&self, key: &Key, entry: &Entry) -> Option<Ipv4Addr> {
        let from = entry.peer()?;
        let is_unchecked = self.is_established(from) && self.is_in_mesh_group(from);
        self.rpf_peer(key.rp).or(is_unchecked.then_some(from))
    }

    /// The peer-RPF neighbor for an RP (§10.1.3). Rules (ii) and (iv) need BGP, and are left out.
    fn rpf_peer(&self, rp: Ipv4Addr) -> Option<Ipv4Addr> {
        // Rule (i): the RP itself.
        if self.is_established(rp) {
            return Some(rp);
        }
        // Rule (iii): the next hop towards the RP.
        if let Some(gateway) = (self.next_hop)(rp)
            && self.is_established(gateway)
        {
            return Some(gateway);
        }
        // Rule (v): the static RPF peer with the longest prefix, and then the highest address.
        let established = self.peers.values().filter(|peer| peer.state == State::Established);
        let candidates = established
            .filter_map(|peer| Some((peer.config.longest_rpf_prefix(rp)?, peer.address)));
        candidates.max().map(|(_prefix_len, address)| address)
    }

    fn is_established(&self, address: Ipv4Addr) -> bool {
        self.peers.get(&address).is_some_and(|peer| peer.state == State::Established)
    }

    fn is_in_mesh_group(&self, address: Ipv4Addr) -> bool {
        self.peers.get(&address).is_some_and(|peer| !peer.config.mesh_groups.is_empty())
    }
}
