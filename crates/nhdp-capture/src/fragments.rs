//! Puts IP fragments together, in bounded memory.

use std::collections::VecDeque;
use std::time::Duration;

use etherparse::IpNumber;
use etherparse::defrag::IpDefragBuf;

use crate::found::{Ends, Interface};
use crate::ip::{Datagram, Fragment, manet_payload};
use crate::passed_over::{PassedOver, Reason};

/// The most datagrams that may wait for fragments. Each takes up to 64 KiB.
const MAX_WAITING: usize = 128;
/// How long a datagram waits for its fragments (RFC 8200 §4.5). Later, the identification may be
/// that of another datagram.
const REASSEMBLY_TIME: Duration = Duration::from_secs(60);

/// The datagrams that lack fragments, oldest first.
#[derive(Default)]
pub(crate) struct Fragments(VecDeque<Waiting>);

/// What the fragments of one datagram have in common.
#[derive(PartialEq)]
struct Key {
    interface: Interface,
    ends: Ends,
    id: u32,
    protocol: IpNumber,
}

/// A datagram that lacks fragments.
struct Waiting {
    key: Key,
    since: Duration,
    buffer: IpDefragBuf,
    fragments: u64,
    /// The reason under which the fragments are counted, if the datagram is given up.
    reason: Reason,
}

impl Fragments {
    /// Returns the MANET datagram that this fragment completes.
    pub(crate) fn add(
        &mut self,
        fragment: &Fragment<'_>,
        interface: Interface,
        time: Duration,
        passed_over: &mut PassedOver,
    ) -> Option<Datagram> {
        let Fragment { ends, id, protocol, offset, has_more, octets, is_cut } = *fragment;
        while let Some(old) = self.0.pop_front_if(|old| old.since.abs_diff(time) > REASSEMBLY_TIME)
        {
            old.give_up(passed_over);
        }
        let position = self.find_or_start(Key { interface, ends, id, protocol }, time, passed_over);

        let waiting = &mut self.0[position];
        if offset.value() == 0 && manet_payload(protocol, octets) == Err(Reason::OtherTraffic) {
            waiting.reason = Reason::OtherTraffic;
        }
        waiting.fragments += 1;
        let fits = !is_cut && waiting.buffer.add(offset, has_more, octets).is_ok();
        if !fits || !waiting.buffer.is_complete() {
            return None;
        }
        let Waiting { buffer, fragments, .. } = self.0.remove(position)?;
        match manet_payload(protocol, buffer.data()) {
            Ok(payload) => Some(Datagram { ends, payload: payload.to_vec(), is_cut: false }),
            Err(reason) => {
                passed_over.add(reason, fragments);
                None
            }
        }
    }

    /// The position of the datagram with this key. A new one may push out the oldest.
    fn find_or_start(&mut self, key: Key, time: Duration, passed_over: &mut PassedOver) -> usize {
        if let Some(position) = self.0.iter().position(|waiting| waiting.key == key) {
            return position;
        }
        if self.0.len() == MAX_WAITING
            && let Some(oldest) = self.0.pop_front()
        {
            oldest.give_up(passed_over);
        }
        let buffer = IpDefragBuf::new(key.protocol, Vec::new(), Vec::new());
        let reason = Reason::IncompleteDatagram;
        self.0.push_back(Waiting { key, since: time, buffer, fragments: 0, reason });
        self.0.len() - 1
    }

    pub(crate) fn give_up_all(&mut self, passed_over: &mut PassedOver) {
        for waiting in self.0.drain(..) {
            waiting.give_up(passed_over);
        }
    }
}

impl Waiting {
    fn give_up(self, passed_over: &mut PassedOver) {
        passed_over.add(self.reason, self.fragments);
    }
}
