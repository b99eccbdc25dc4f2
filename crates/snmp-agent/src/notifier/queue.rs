//! The notification originator (RFC 3413 §3.3): traps, and informs with bounded retries.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use super::peer::Peer;
use super::{Delivery, Notification, NotificationCounters, Target};
use crate::requester::{Ids, Receipt};
use crate::wire::{Kind, Pdu};
use crate::{Engine, Value, VarBind, ZonedAddress};

const SYS_UP_TIME_0: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];

/// How many informs may wait for one target. Then the oldest that is not yet sent makes room.
const MAX_WAITING: usize = 64;
/// How often one inform is sent again at once because a Report gave us the receiver's id or clock.
const MAX_RESYNCS: u8 = 4;

pub(crate) struct Notifier {
    queues: Vec<Queue>,
    ids: Ids,
    outbox: VecDeque<(Delivery, ZonedAddress, Vec<u8>)>,
    /// Whether the datagram that was last taken from the outbox is counted as a trap that was sent.
    has_counted_trap: bool,
    pub(crate) counters: NotificationCounters,
}

struct Queue {
    peer: Peer,
    waiting: VecDeque<Pdu>,
    /// How far the first of the waiting informs has got.
    attempt: Attempt,
}

#[derive(Default)]
struct Attempt {
    due: Duration,
    sent: u16,
    resyncs: u8,
}

impl Notifier {
    pub(crate) fn new(random: u64) -> Self {
        Self {
            queues: Vec::new(),
            ids: Ids(random),
            outbox: VecDeque::new(),
            has_counted_trap: false,
            counters: NotificationCounters::default(),
        }
    }

    pub(crate) fn set_targets(&mut self, targets: &[Target]) {
        let mut old = std::mem::take(&mut self.queues);
        for target in targets {
            self.queues.push(match old.iter().position(|queue| queue.peer.target == *target) {
                Some(position) => old.swap_remove(position),
                None => Queue {
                    peer: Peer::new(target.clone()),
                    waiting: VecDeque::new(),
                    attempt: Attempt::default(),
                },
            });
        }
        self.counters.failed += old.iter().map(|queue| queue.waiting.len() as u64).sum::<u64>();
    }

    pub(crate) fn poll_transmit(&mut self) -> Option<(ZonedAddress, Vec<u8>)> {
        let (delivery, target, datagram) = self.outbox.pop_front()?;
        self.has_counted_trap = delivery == Delivery::Trap;
        self.counters.sent += u64::from(self.has_counted_trap);
        Some((target, datagram))
    }

    /// Counts the last trap as failed. An inform is counted only when it is acknowledged or given
    /// up.
    pub(crate) fn handle_send_failure(&mut self) {
        if std::mem::take(&mut self.has_counted_trap) {
            self.counters.sent -= 1;
            self.counters.failed += 1;
        }
    }

    pub(crate) fn notify(
        &mut self,
        up_time: Duration,
        engine: &Engine,
        notification: &Notification,
    ) {
        let when = VarBind { name: SYS_UP_TIME_0.into(), value: Value::ticks(up_time) };
        let variables: Vec<_> = std::iter::once(when).chain(notification.bindings()).collect();
        for Queue { peer, waiting, .. } in
            self.queues.iter_mut().filter(|queue| queue.peer.may_see(notification))
        {
            let pdu = Pdu {
                kind: Kind::Trap,
                request_id: self.ids.next().cast_signed(),
                variables: variables.clone(),
            };
            if peer.target.delivery == Delivery::Trap {
                match peer.trap(up_time, engine, pdu, &mut self.ids) {
                    Some(trap) => {
                        self.outbox.push_back((Delivery::Trap, peer.target.address.clone(), trap))
                    }
                    None => self.counters.failed += 1,
                }
                continue;
            }
            if waiting.len() >= MAX_WAITING {
                waiting.remove(1);
                self.counters.failed += 1;
            }
            waiting.push_back(Pdu { kind: Kind::Inform, ..pdu });
        }
        self.send_due(up_time, engine);
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        self.queues
            .iter()
            .filter(|queue| !queue.waiting.is_empty())
            .map(|queue| queue.attempt.due)
            .min()
    }

    pub(crate) fn send_due(&mut self, up_time: Duration, engine: &Engine) {
        for Queue { peer, waiting, attempt } in
            self.queues.iter_mut().filter(|queue| queue.attempt.due <= up_time)
        {
            let Delivery::Inform { timeout, retries } = peer.target.delivery else { continue };
            if attempt.sent > retries.into() {
                waiting.pop_front();
                *attempt = Attempt::default();
                peer.forget_engine();
                self.counters.failed += 1;
            }
            let Some(pdu) = waiting.front() else { continue };
            if let Some(inform) = peer.inform(up_time, engine, pdu.clone(), &mut self.ids) {
                self.outbox.push_back((peer.target.delivery, peer.target.address.clone(), inform));
            }
            attempt.due = up_time + timeout;
            attempt.sent += 1;
        }
    }

    pub(crate) fn handle_receipt(
        &mut self,
        up_time: Duration,
        engine: &Engine,
        source: SocketAddr,
        datagram: &[u8],
    ) {
        // A manager with several addresses may answer from another one, so only the port must
        // match.
        for Queue { peer, waiting, attempt } in &mut self.queues {
            if peer.target.address.address().port() != source.port() {
                continue;
            }
            match waiting.front().and_then(|pdu| peer.receipt(up_time, pdu.request_id, datagram)) {
                Some(Receipt::Response(_)) => {
                    waiting.pop_front();
                    *attempt = Attempt::default();
                    self.counters.sent += 1;
                }
                Some(Receipt::Learned) if attempt.resyncs < MAX_RESYNCS => {
                    *attempt = Attempt {
                        due: up_time,
                        sent: attempt.sent.saturating_sub(1),
                        resyncs: attempt.resyncs + 1,
                    };
                }
                _ => {}
            }
        }
        self.send_due(up_time, engine);
    }
}
