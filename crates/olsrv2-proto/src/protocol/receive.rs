//! Processing and forwarding TCs (§14 and §16.3).

use core::time::Duration;

use nhdp_proto::{Address, Incoming, LinkStatus, Prefix, Router};
use nhdp_rfc5444::Message;

use super::state::Olsrv2;
use crate::event::Event;
use crate::flooding::{Arrival, OtherFamilyTc, Signature};
use crate::parameters::Table;
use crate::tc::{self, Discard, LastTc, Order, Reading, Succession, TC, Times};
use crate::tlv;

/// The least time that a signed TC is allowed for each hop. Other routers may have more jitter than we do.
const HOP_DELAY: Duration = Duration::from_secs(1);

impl<A: Address> Olsrv2<A> {
    /// Only what comes over a symmetric link is forwarded (§14.3), and we process nothing else either.
    pub(super) fn receive(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        let Incoming { interface, source, message, .. } = *incoming;
        if message.msg_type() == TC
            && let Some(tuple) = router.link_of_source(interface, source)
            && tuple.status() == LinkStatus::Symmetric
            && let Some(link) = self.links.all.get(&tuple.id())
        {
            let arrival =
                Arrival { interface, source: source.into(), is_selector: link.is_mpr_selector() };
            match (arrival.source.is_ipv4(), message.addr_len()) {
                (true, 16) | (false, 4) => {
                    let tc = OtherFamilyTc { arrival, octets: message.octets().into() };
                    self.events.push_back(Event::OtherFamily(tc));
                }
                _ => self.receive_tc(router, arrival, message),
            }
        }
    }

    /// Takes a TC that the other family's router has received. Whether it is forwarded depends on the
    /// link that it came over, and it is forwarded in its own family.
    pub fn handle_other_family(&mut self, router: &mut Router<A>, tc: &OtherFamilyTc) {
        if let Ok(message) = Message::first_of(&tc.octets) {
            self.receive_tc(router, tc.arrival, &message);
        }
    }

    fn receive_tc(&mut self, router: &mut Router<A>, arrival: Arrival, message: &Message<'_>) {
        if let Err(reason) = self.consider(router, arrival, message) {
            let Arrival { interface, source, .. } = arrival;
            self.events.push_back(Event::Discarded { interface, source, reason });
        }
    }

    /// §14.1. A TC is checked in full before it changes any set, so an invalid copy never stands in
    /// the way of a valid one, and is never forwarded.
    fn consider(
        &mut self,
        router: &mut Router<A>,
        arrival: Arrival,
        message: &Message<'_>,
    ) -> Result<(), Discard> {
        let (originator, seq_num) =
            message.originator().zip(message.seq_num()).ok_or(Discard::Header)?;
        let originator =
            Prefix::<A>::from_object(originator.into()).filter(|_| self.local.originator.is_some());
        let originator = originator.ok_or(Discard::AddressLength)?.address();
        if self.local.former.iter().any(|(former, _)| *former == originator) {
            return Ok(());
        }
        self.history.expire(router.now());
        let signature = (originator, seq_num);
        let received = (signature, arrival.interface, arrival.source.is_ipv4());
        let is_to_process = !self.history.processed.contains(&signature);
        // Once it has been forwarded, it no longer matters where else it is received.
        let is_to_consider = !self.history.received.contains(&received)
            && !self.history.forwarded.contains(&signature);
        if !is_to_process && !is_to_consider || self.history.sent.contains(&signature) {
            return Ok(());
        }

        let delay = self.parameters.f_maxjitter.max(HOP_DELAY)
            * message.hop_count().unwrap_or(u8::MAX).into();
        let verified = router.verify_message(message, delay);
        if verified.is_ok() && self.local.is_present_address(router, originator) {
            self.note_namesake(router, originator, message);
        }
        if self.local.originator == Some(originator) {
            return Ok(());
        }
        let unsigned = verified.map_err(Discard::Unverified)?.is_some();
        if self.local.owns_partly(router, originator.into()) {
            return Err(Discard::OwnAddress);
        }
        let (times, last) = (tc::times(message)?, self.topology.last_tc(originator));
        let reading = tc::read(message, originator, self.parameters.link_metric_type, last)?;

        let is_namesakes =
            is_to_process && self.is_from_neighbors_namesake(originator, &reading, message);
        let (now, p) = (router.now(), self.parameters);
        if is_to_consider && let Some(forwarded) = message.forwarded() {
            let excess =
                self.history.received.insert(received, now + p.rx_hold_time, p.limits.messages);
            self.report_full(Table::Messages, excess);
            if arrival.is_selector || is_namesakes {
                self.forward(router, signature, &forwarded);
            }
        }
        if is_to_process {
            let excess =
                self.history.processed.insert(signature, now + p.p_hold_time, p.limits.messages);
            self.report_full(Table::Messages, excess);
            self.process(router, originator, times, reading, message)?;
            let (interface, size) = (arrival.interface, message.octets().len());
            self.events.push_back(Event::TcProcessed { interface, size, unsigned });
        }
        Ok(())
    }

    /// The last steps of §14.3.
    fn forward(&mut self, router: &mut Router<A>, signature: Signature<A>, message: &[u8]) {
        let (now, p) = (router.now(), self.parameters);
        let excess =
            self.history.forwarded.insert(signature, now + p.f_hold_time, p.limits.messages);
        self.report_full(Table::Messages, excess);
        let jitter = *self.packet.jitter.get_or_insert_with(|| router.jitter(p.f_maxjitter));
        for interface in self.links.interfaces().keys() {
            // It fails only on an interface that does not send.
            router.forward_message(now, *interface, message, jitter).ok();
        }
        self.events.push_back(Event::TcForwarded { size: message.len() });
    }

    /// §16.3.2.
    fn process(
        &mut self,
        router: &mut Router<A>,
        originator: A,
        times: Times,
        reading: Reading<A>,
        message: &Message<'_>,
    ) -> Result<(), Discard> {
        let Some(ansn) = reading.ansn() else { return Ok(()) };
        if times.has_interval {
            self.schedule.keep_pace(router, &self.parameters);
        }
        let succession = self.topology.routers.get(&originator).map(|known| Succession {
            held_ansn: known.ansn(),
            ansn,
            pause: router.now() - known.heard(),
            is_empty: message.address_octets().is_empty(),
            // olsrd2 starts anywhere and sends no resets. With keys, the ANSN must keep replays out.
            may_restart_unannounced: times.has_interval && !tlv::is_signed(message),
        });
        match succession.map(|succession| succession.order()) {
            Some(Order::Next) => {}
            Some(Order::NeedlessReset) => return Ok(()),
            Some(Order::Outdated) => return Err(Discard::Outdated),
            Some(Order::Jump | Order::Restart) | None => {
                self.schedule.greet(router, &self.parameters)
            }
        }
        self.note_advertiser(router, originator, &reading, message);
        let validity = times.validity.min(router.parameters().limits.max_validity);
        let period = router.now()..router.now() + validity;
        let Reading::New(mut tc) = reading else {
            self.topology.repeat(originator, ansn, period);
            return Ok(());
        };
        tc.claims.retain(|address, claim| {
            self.local.may_learn(router, *address, claim.distance.is_some())
        });
        let last = LastTc::of(&tc, message);
        let update = self.topology.apply(&tc, last, period, &self.parameters.limits);
        self.stale.topology |= update.affects_routes;
        update.refused.into_iter().for_each(|(table, refused)| self.report_full(table, refused));
        Ok(())
    }

    fn report_full(&mut self, table: Table, refused: usize) {
        if refused > 0 {
            self.events.push_back(Event::TableFull { table, refused });
        }
    }
}
