//! What a message does: peer-RPF (§10), filters and limits, and errors (§13).

use std::net::Ipv4Addr;

use daemon_kit::Instant;

use super::config::passes;
use super::{Entry, Event, Key, Speaker, State};
use crate::wire::{self, Message, SourceActive};

impl Speaker {
    /// Processes octets from an established peer, in pieces of any size.
    pub fn handle_octets(&mut self, now: Instant, from: Ipv4Addr, octets: &[u8]) {
        self.cache.expire(now);
        let Some(session) = self.peers.get_mut(&from).and_then(|peer| peer.session.as_mut()) else {
            return;
        };
        let mut input = std::mem::take(&mut session.input);
        input.extend_from_slice(octets);
        let mut rest = &input[..];
        let result = loop {
            match wire::parse(&mut rest) {
                Ok(Some(message)) => self.handle_message(now, from, &message),
                other => break other.map(drop),
            }
        };
        let Some(peer) = self.peers.get_mut(&from) else { return };
        if let Err(error) = result {
            peer.counters.format_errors += 1;
            peer.reset(now, &error.to_string(), &mut self.events);
        } else if let Some(session) = &mut peer.session {
            input.drain(..input.len() - rest.len());
            session.input = input;
        }
    }

    fn handle_message(&mut self, now: Instant, from: Ipv4Addr, message: &Message<'_>) {
        let Some(peer) = self.peers.get_mut(&from) else { return };
        peer.last_message = Some(now);
        peer.session.iter_mut().for_each(|session| session.received = now);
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
        let rp = announcement.rp;
        let in_mesh = self.peers.get(&from).is_some_and(|peer| !peer.config.mesh_groups.is_empty());
        // One with our own RP has come round a loop.
        let accepted = wire::is_host(rp)
            && rp != self.rp_address
            && (in_mesh || self.rpf_peer(rp) == Some(from));
        let Some(peer) = self.peers.get_mut(&from) else { return };
        if !accepted {
            return peer.counters.rpf_failures += 1;
        }
        // Data belongs to the last entry (§12.2.1).
        let data =
            announcement.data.filter(|data| announcement.entries().last() == Some(Some(*data)));
        let (mut due, refused_before) = (Vec::new(), peer.counters.over_limit);
        for entry in announcement.entries() {
            let Some(source) = entry else {
                peer.counters.discarded += 1;
                continue;
            };
            let key = Key { source, rp };
            let is_its = || {
                self.cache
                    .get(&key)
                    .and_then(|entry| entry.learned)
                    .is_some_and(|(owner, _)| owner == from)
            };
            if !passes(&peer.config.import, source) {
                peer.counters.filtered += 1;
            } else if self.cache.learned_from(from) >= peer.config.sa_limit && !is_its() {
                peer.counters.over_limit += 1;
            } else if self.cache.put(
                now,
                key,
                Some((from, now + self.cache_lifetime)),
                data == Some(source),
            ) {
                due.push(key);
            }
        }
        if let Some(session) = peer
            .session
            .as_mut()
            .filter(|session| !session.told_of_limit && peer.counters.over_limit > refused_before)
        {
            session.told_of_limit = true;
            self.events.push_back(Event::OverLimit(from));
        }
        self.advertise(&due);
    }

    /// Whom an entry's next SA would be accepted from. A member of a mesh group is not checked.
    pub(crate) fn accepted_from(&self, key: &Key, entry: &Entry) -> Option<Ipv4Addr> {
        let from = self.peers.get(&entry.learned?.0)?;
        self.rpf_peer(key.rp).or(Some(from.address)
            .filter(|_| from.state == State::Established && !from.config.mesh_groups.is_empty()))
    }

    /// §10.1.3, by rules (i), (iii) and (v). The others need BGP.
    fn rpf_peer(&self, rp: Ipv4Addr) -> Option<Ipv4Addr> {
        let is_up = |address: &Ipv4Addr| {
            self.peers.get(address).is_some_and(|peer| peer.state == State::Established)
        };
        let configured = || {
            let prefixes = self
                .peers
                .values()
                .flat_map(|peer| peer.config.rpf_for.iter().map(|prefix| (prefix, peer.address)));
            let matching = prefixes.filter(|(prefix, peer)| prefix.contains(&rp) && is_up(peer));
            matching.map(|(prefix, peer)| (prefix.prefix_len(), peer)).max().map(|(_, peer)| peer)
        };
        Some(rp).filter(is_up).or_else(|| (self.next_hop)(rp).filter(is_up)).or_else(configured)
    }
}
