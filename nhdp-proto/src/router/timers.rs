//! The passing of time: one next deadline for the whole router.

use super::Router;
use crate::{Address, Instant, LinkId, Scoped};

/// The next thing to expire.
enum Expiry<A> {
    Link(LinkId),
    LostNeighbor(Scoped<A>),
    RemovedAddress(Scoped<A>),
}

impl<A: Address> Router<A> {
    /// When [`Self::handle_timeout`] must next be called. `None` if there is nothing to wait for.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let hellos = self.interfaces.values().filter_map(|i| Some(i.schedule.as_ref()?.next().0));
        let messages = self.interfaces.values().filter_map(|interface| interface.outbox.due());
        hellos.chain(messages).chain(self.next_expiry().map(|(time, _)| time)).min()
    }

    /// Expires tuples and sends HELLOs that are due. It does no harm to call it early or late.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.advance(now);
        self.send_due(None);
    }

    /// Expires what is due, each thing at its own moment, so that a late call leaves the same
    /// tables as punctual ones would have.
    pub(crate) fn advance(&mut self, now: Instant) {
        let now = now.max(self.now);
        while let Some((time, expiry)) = self.next_expiry().filter(|(time, _)| *time <= now) {
            self.now = self.now.max(time);
            match expiry {
                Expiry::Link(id) => self.count_overdue(id),
                Expiry::LostNeighbor(address) => self.remove_lost_neighbor(address),
                Expiry::RemovedAddress(address) => self.forget_removed_address(address),
            }
        }
        self.now = now;
    }

    /// Expires what a change has just made due, as a hold time of zero does.
    pub(super) fn expire_due(&mut self) {
        self.advance(self.now);
    }

    fn next_expiry(&self) -> Option<(Instant, Expiry<A>)> {
        // Plain comparisons, as each packet asks this several times.
        let mut first = self.links.first_deadline().map(|(time, id)| (time, Expiry::Link(id)));
        let mut consider = |time, expiry| {
            if first.as_ref().is_none_or(|(earliest, _)| time < *earliest) {
                first = Some((time, expiry));
            }
        };
        if let Some((time, address)) = self.lost.first() {
            consider(time, Expiry::LostNeighbor(address));
        }
        if let Some((time, address)) = self.own.removed.first() {
            consider(time, Expiry::RemovedAddress(address));
        }
        first
    }
}
