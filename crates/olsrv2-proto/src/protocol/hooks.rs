//! The calls that NHDP makes.

use nhdp_proto::{
    Address, Anomaly, Change, Event, Extension, Incoming, IncomingHello, Instant, LinkStatus,
    OutgoingHello, Processed, Router, Verdict,
};

use super::state::{Olsrv2, Packet};
use crate::hello;

impl<A: Address> Extension<A> for Olsrv2<A> {
    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        if self.runs_on(hello.interface()) {
            hello::extend(router, &self.parameters, &self.links, &self.neighbor_set(router), hello);
        }
    }

    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        self.judge(router, hello)
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        self.use_hello(router, processed);
    }

    /// All that is kept with a link depends on its last HELLO alone.
    fn ignores_repeated_hellos(&self) -> bool {
        true
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        self.receive(router, incoming);
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        match event {
            Event::HelloReceived { .. } => self.packet.has_hello = true,
            Event::Anomaly { anomaly: Anomaly::TwoSenders, .. } => self.packet.is_rival = true,
            Event::PacketReceived { link, seq_num, doubted, .. } => {
                if let Some(link) = self.links.all.get_mut(link) {
                    let is_anew = link.dat.shows_restart(*seq_num) && !self.packet.is_rival;
                    if is_anew && link.sender.is_some() {
                        self.schedule.signal_restart(router, &self.parameters);
                    }
                    link.dat.count_packet(router.now(), *seq_num, *doubted, self.packet.has_hello);
                }
            }
            Event::Link(Change::Removed(old)) => {
                self.stale.neighborhood |= self.links.all.remove(&old.id).is_some()
            }
            Event::Link(change) => {
                let new = change.latest();
                if let Some(tuple) = router.link(new.id).filter(|_| self.runs_on(new.interface)) {
                    self.links.add(router.now(), tuple);
                    self.stale.neighborhood = true;
                }
                // §17.2.
                if let Some(link) =
                    self.links.all.get_mut(&new.id).filter(|_| new.status != LinkStatus::Symmetric)
                {
                    link.mpr = 0;
                    if new.neighbor.is_none() {
                        link.forget_sender();
                    }
                }
            }
            Event::Neighbor(_) | Event::TwoHop(_) => {
                self.stale.neighborhood |= !self.links.all.is_empty()
            }
            Event::LocalAddress(_) | Event::RemovedAddress(_) => self.stale.local = true,
            _ => {}
        }
    }

    fn settle(&mut self, router: &mut Router<A>) {
        self.packet = Packet::NONE;
        self.follow_changes(router);
    }

    fn deadline(&self) -> Option<Instant> {
        let computation =
            (self.stale.neighborhood || self.stale.topology).then_some(self.next_computation);
        let former = self.local.former.iter().map(|(_, expires)| *expires);
        let others = [
            computation,
            self.schedule.next_tc(),
            self.links.next_refresh(),
            self.topology.next_expiry(),
            self.local.conflicts.next_expiry(),
        ];
        others.into_iter().flatten().chain(former).min()
    }

    /// All else that is due has been done in [`Self::settle`].
    fn deadline_reached(&mut self, router: &mut Router<A>) {
        if self.schedule.next_tc().is_some_and(|due| due <= router.now()) {
            self.send_tc(router);
        }
    }
}
