//! Puts IP fragments together, in bounded memory.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::Duration;

use etherparse::IpNumber;
use etherparse::defrag::IpDefragBuf;

use super::ip::{Datagram, Fragment, manet_payload};
use super::{Interface, PassedOver, Reason};

/// Each takes up to 64 KiB.
const MAX_WAITING: usize = 128;
/// RFC 8200 §4.5. Later the identification may be that of another datagram.
const PATIENCE: Duration = Duration::from_secs(60);

/// The datagrams that lack fragments, oldest first.
#[derive(Default)]
pub(super) struct Fragments(VecDeque<Waiting>);

struct Waiting {
    key: (Interface, (IpAddr, IpAddr), u32, IpNumber),
    since: Duration,
    buffer: IpDefragBuf,
    fragments: u64,
    /// What its fragments count as, if it is given up.
    reason: Reason,
}

impl Fragments {
    /// Returns the MANET datagram that this fragment completes.
    pub(super) fn add(
        &mut self,
        fragment: &Fragment<'_>,
        interface: Interface,
        time: Duration,
        passed_over: &mut PassedOver,
    ) -> Option<Datagram> {
        let Fragment { ends, id, protocol, offset, has_more, octets, is_cut } = *fragment;
        while let Some(old) = self.0.pop_front_if(|old| old.since.abs_diff(time) > PATIENCE) {
            old.give_up(passed_over);
        }
        let key = (interface, ends, id, protocol);
        let position = self.0.iter().position(|waiting| waiting.key == key).unwrap_or_else(|| {
            if self.0.len() == MAX_WAITING
                && let Some(oldest) = self.0.pop_front()
            {
                oldest.give_up(passed_over);
            }
            let buffer = IpDefragBuf::new(protocol, Vec::new(), Vec::new());
            let reason = Reason::IncompleteDatagram;
            self.0.push_back(Waiting { key, since: time, buffer, fragments: 0, reason });
            self.0.len() - 1
        });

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
        let payload = manet_payload(protocol, buffer.data())
            .inspect_err(|reason| passed_over.add(*reason, fragments))
            .ok()?;
        Some(Datagram { ends, payload: payload.to_vec(), is_cut: false })
    }

    pub(super) fn give_up_all(&mut self, passed_over: &mut PassedOver) {
        self.0.drain(..).for_each(|waiting| waiting.give_up(passed_over));
    }
}

impl Waiting {
    fn give_up(self, passed_over: &mut PassedOver) {
        passed_over.add(self.reason, self.fragments);
    }
}
