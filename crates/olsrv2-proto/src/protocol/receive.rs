//! Processing and forwarding TCs (§14 and §16.3).

use core::net::IpAddr;
use core::time::Duration;

use nhdp_proto::{Address, Incoming, LinkStatus, Prefix, Router};
use nhdp_rfc5444::Message;

use super::state::Olsrv2;
use crate::event::Event;
use crate::flooding::{Arrival, MessageId, OtherFamilyTc, Reception};
use crate::parameters::Table;
use crate::tc::{self, AnsnComparison, Discard, LastTc, Order, TC, Tc, TcContent, Times};
use crate::tlv;
use crate::topology::Lifetime;

/// The least time that a signed TC is allowed for each hop. Other routers may have more jitter than
/// we do.
const HOP_DELAY: Duration = Duration::from_secs(1);

/// Another router's TC that has passed all checks.
struct ValidTc<A> {
    times: Times,
    content: TcContent<A>,
    /// Whether the TC has no ICV, and counts only because none is required yet.
    is_unsigned: bool,
}

impl<A: Address> Olsrv2<A> {
    /// Takes a message that is not a HELLO, and ignores it unless it is a TC from a symmetric link.
    /// No other may be forwarded (§14.3), and we process no other either.
    pub(super) fn receive_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        let message = incoming.message;
        if message.msg_type() != TC {
            return;
        }
        let Some(arrival) = self.symmetric_arrival(router, incoming) else { return };
        let other_familys_len = match arrival.source {
            IpAddr::V4(_) => 16,
            IpAddr::V6(_) => 4,
        };
        if message.addr_len() == other_familys_len {
            let tc = OtherFamilyTc { arrival, octets: message.octets().into() };
            self.events.push_back(Event::OtherFamily(tc));
        } else {
            self.receive_tc(router, arrival, message);
        }
    }

    /// The link that a message has come over, if that is symmetric and on an OLSRv2 interface.
    fn symmetric_arrival(&self, router: &Router<A>, incoming: &Incoming<'_, A>) -> Option<Arrival> {
        let tuple = router.link_of_source(incoming.interface, incoming.source)?;
        let link = self.links.by_id.get(&tuple.id())?;
        (tuple.status() == LinkStatus::Symmetric).then(|| Arrival {
            interface: incoming.interface,
            source: incoming.source.into(),
            is_from_selector: link.is_mpr_selector(),
        })
    }

    /// Takes a TC that the other family's router has received. Whether it is forwarded depends on
    /// the link that it came over, and it is forwarded in its own family.
    pub fn handle_other_family(&mut self, router: &mut Router<A>, tc: &OtherFamilyTc) {
        if let Ok(message) = Message::first_of(&tc.octets) {
            self.receive_tc(router, tc.arrival, &message);
        }
    }

    fn receive_tc(&mut self, router: &mut Router<A>, arrival: Arrival, message: &Message<'_>) {
        if let Err(reason) = self.forward_and_process(router, arrival, message) {
            let Arrival { interface, source, .. } = arrival;
            self.events.push_back(Event::Discarded { interface, source, reason });
        }
    }

    /// Forwards and processes a TC, unless that has been done with an earlier copy (§14.1).
    ///
    /// A TC is checked in full before it changes any set, so an invalid copy never stands in the
    /// way of a valid one, and is never forwarded.
    fn forward_and_process(
        &mut self,
        router: &mut Router<A>,
        arrival: Arrival,
        message: &Message<'_>,
    ) -> Result<(), Discard> {
        let id = self.message_id(message)?;
        if self.local.is_former_originator(id.originator) {
            return Ok(());
        }
        self.history.expire(router.now());
        let reception = Reception {
            message: id,
            interface: arrival.interface,
            is_over_ipv4: arrival.source.is_ipv4(),
        };
        let must_process = !self.history.processed.contains(&id);
        // Once a TC has been forwarded, it no longer matters where else it is received.
        let may_forward =
            !self.history.received.contains(&reception) && !self.history.forwarded.contains(&id);
        let is_duplicate = !must_process && !may_forward;
        if is_duplicate || self.history.sent.contains(&id) {
            return Ok(());
        }
        let Some(tc) = self.validate(router, id.originator, message)? else { return Ok(()) };

        let mut must_forward = arrival.is_from_selector;
        if must_process && let Some(ansn) = tc.content.ansn() {
            self.note_neighbor_ansn(id.originator, ansn, message);
            must_forward |= self.may_be_from_duplicate_of_neighbor(id.originator, ansn);
        }
        let limit = self.parameters.limits.messages;
        if may_forward && let Some(next_copy) = message.forwarded() {
            let expires = router.now() + self.parameters.rx_hold_time;
            let dropped = self.history.received.insert(reception, expires, limit);
            self.report_full(Table::Messages, dropped);
            if must_forward {
                self.forward(router, id, &next_copy);
            }
        }
        if must_process {
            let expires = router.now() + self.parameters.p_hold_time;
            let dropped = self.history.processed.insert(id, expires, limit);
            self.report_full(Table::Messages, dropped);
            self.process(router, id.originator, tc.times, tc.content, message)?;
            self.events.push_back(Event::TcProcessed {
                interface: arrival.interface,
                size: message.octets().len(),
                unsigned: tc.is_unsigned,
            });
        }
        Ok(())
    }

    /// Reads a TC's originator address and sequence number. While we have no originator address, we
    /// do not route in this family.
    fn message_id(&self, message: &Message<'_>) -> Result<MessageId<A>, Discard> {
        let originator = message.originator().ok_or(Discard::Header)?;
        let seq_num = message.seq_num().ok_or(Discard::Header)?;
        if self.local.originator.is_none() {
            return Err(Discard::AddressLength);
        }
        let originator =
            Prefix::<A>::from_object(originator.into()).ok_or(Discard::AddressLength)?;
        Ok(MessageId { originator: originator.address(), seq_num })
    }

    /// Verifies a TC's signature, and makes the checks of §16.3.1. Returns `None` for a TC with our
    /// own originator address, which is dropped in silence (§14.1).
    fn validate(
        &mut self,
        router: &mut Router<A>,
        originator: A,
        message: &Message<'_>,
    ) -> Result<Option<ValidTc<A>>, Discard> {
        let hops = message.hop_count().unwrap_or(u8::MAX);
        let delay = self.parameters.f_maxjitter.max(HOP_DELAY) * hops.into();
        let verified = router.verify_message(message, delay);
        // This comes before the next check, since it may make us give up our originator address.
        if verified.is_ok() && self.local.is_present_address(router, originator) {
            self.note_tc_from_own_address(router, originator, message);
        }
        if self.local.originator == Some(originator) {
            return Ok(None);
        }
        let anomaly = verified.map_err(Discard::Unverified)?;
        if self.local.owns_partly(router, originator.into()) {
            return Err(Discard::OwnAddress);
        }
        let times = tc::read_times(message)?;
        let last_tc = self.topology.last_tc(originator);
        let content = tc::read(message, originator, self.parameters.link_metric_type, last_tc)?;
        Ok(Some(ValidTc { times, content, is_unsigned: anomaly.is_some() }))
    }

    /// Records a TC as forwarded, and queues it on all OLSRv2 interfaces (§14.3).
    fn forward(&mut self, router: &mut Router<A>, id: MessageId<A>, message: &[u8]) {
        let now = router.now();
        let expires = now + self.parameters.f_hold_time;
        let dropped = self.history.forwarded.insert(id, expires, self.parameters.limits.messages);
        self.report_full(Table::Messages, dropped);
        let max_jitter = self.parameters.f_maxjitter;
        let jitter = *self.packet.jitter.get_or_insert_with(|| router.jitter(max_jitter));
        for interface in self.links.interfaces() {
            // This fails only on an interface that does not send.
            let _ = router.forward_message(now, interface, message, jitter);
        }
        self.events.push_back(Event::TcForwarded { size: message.len() });
    }

    /// Updates the topology from a TC, unless that is outdated (§16.3.2 and §16.3.3).
    fn process(
        &mut self,
        router: &mut Router<A>,
        originator: A,
        times: Times,
        content: TcContent<A>,
        message: &Message<'_>,
    ) -> Result<(), Discard> {
        let Some(ansn) = content.ansn() else { return Ok(()) };
        let now = router.now();
        if times.has_interval {
            self.schedule.handle_fixed_interval_tc(router, &self.parameters);
        }
        let comparison = self.topology.routers.get(&originator).map(|known| AnsnComparison {
            held_ansn: known.ansn(),
            ansn,
            pause: now - known.last_heard(),
            holds_tuples: known.tuple_count() > 0,
            is_empty: message.address_octets().is_empty(),
            // olsrd2 starts anywhere and sends no resets. With keys, the ANSN must keep replays
            // out.
            may_restart_unannounced: times.has_interval && !tlv::is_signed(message),
        });
        match comparison.as_ref().map(AnsnComparison::order) {
            Some(Order::Next) => {}
            Some(Order::NeedlessReset) => return Ok(()),
            Some(Order::Outdated) => return Err(Discard::Outdated),
            Some(Order::Jump | Order::Restart) | None => {
                self.schedule.end_backoff(router, &self.parameters);
            }
        }
        self.check_for_witness(router, originator, &content, message);

        let validity = times.validity.min(router.parameters().limits.max_validity);
        let lifetime = Lifetime { accepted: now, expires: now + validity };
        match content {
            TcContent::New(tc) => self.apply_tc(router, tc, lifetime, message),
            TcContent::Repeat { .. } => self.topology.repeat(originator, ansn, lifetime),
            TcContent::Empty => {}
        }
        Ok(())
    }

    /// Makes the tuples of a TC that has been read in full, but for those with addresses of ours.
    fn apply_tc(
        &mut self,
        router: &Router<A>,
        mut tc: Tc<A>,
        lifetime: Lifetime,
        message: &Message<'_>,
    ) {
        self.look_for_break(router, &tc);
        tc.advertisements
            .retain(|key, advertisement| self.local.may_learn(router, *key, advertisement.kind()));
        let last_tc = LastTc::of(&tc, message);
        let update = self.topology.apply(&tc, last_tc, lifetime, &self.parameters.limits);
        self.stale.topology |= update.affects_routes;
        for (table, refused) in update.refused {
            self.report_full(table, refused);
        }
    }

    fn report_full(&mut self, table: Table, refused: usize) {
        if refused > 0 {
            self.events.push_back(Event::TableFull { table, refused });
        }
    }
}
