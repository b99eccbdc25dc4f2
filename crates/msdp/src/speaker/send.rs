//! Makes the messages for a peer from what waits in its outbox.
//!
//! Others' SAs are sent on as they come (§4, §6), and never again from a timer. So only its RP
//! keeps an SA alive, even where RPF peers form a ring.

use std::mem;
use std::net::Ipv4Addr;

use bytes::{BufMut, Bytes, BytesMut};
use daemon_kit::Instant;

use super::Speaker;
use super::cache::Key;
use super::config::passes;
use crate::wire;

impl Speaker {
    /// The next octets for a peer. Call this only when the last have all been written.
    pub fn poll_transmit(&mut self, now: Instant, to: Ipv4Addr) -> Option<Bytes> {
        let mut octets = BytesMut::new();
        let peer = self.peers.get_mut(&to)?;
        if mem::take(&mut peer.session.as_mut()?.outbox.keepalive_due) {
            octets.put_slice(&wire::KEEPALIVE);
            peer.counters.out_messages += 1;
        } else {
            let keys = self.take_keys_for(to)?;
            let messages = write_announcements(&mut octets, keys);
            let counters = &mut self.peers.get_mut(&to)?.counters;
            counters.out_sas += messages;
            counters.out_messages += messages;
        }
        self.peers.get_mut(&to)?.session.as_mut()?.last_sent = now;
        Some(octets.freeze())
    }

    /// Takes keys from a peer's outbox until there are some that the peer may be sent.
    fn take_keys_for(&mut self, to: Ipv4Addr) -> Option<Vec<Key>> {
        loop {
            let session = self.peers.get_mut(&to)?.session.as_mut()?;
            let mut keys = session.outbox.take(&self.cache);
            if keys.is_empty() {
                return None;
            }
            keys.retain(|key| self.may_send(to, key));
            if !keys.is_empty() {
                return Some(keys);
            }
        }
    }

    /// Whether an entry may go to a peer. A learned one never goes to its RP, back to where it came
    /// from (§3), or to another member of the mesh group that it came from (§10.2).
    fn may_send(&self, to: Ipv4Addr, key: &Key) -> bool {
        let Some(entry) = self.cache.get(key) else { return false };
        let Some(receiver) = self.peers.get(&to) else { return false };
        if let Some(from) = entry.peer() {
            let shares_mesh_group = self.peers.get(&from).is_some_and(|sender| {
                !sender.config.mesh_groups.is_disjoint(&receiver.config.mesh_groups)
            });
            if to == key.rp || to == from || shares_mesh_group {
                return false;
            }
        }
        passes(&receiver.config.export, key.source)
    }
}

/// Writes SA messages for these keys, and returns how many. One message has one RP.
fn write_announcements(out: &mut BytesMut, mut keys: Vec<Key>) -> u64 {
    keys.sort_unstable_by_key(|key| (key.rp, key.source));
    keys.dedup();
    let mut messages = 0;
    for same_rp in keys.chunk_by(|key, next| key.rp == next.rp) {
        let sources = Vec::from_iter(same_rp.iter().map(|key| key.source));
        messages += wire::write_source_active(out, same_rp[0].rp, &sources) as u64;
    }
    messages
}
