//! Takes a packet apart, and makes those checks of §12.1 that need the information bases.

use core::mem;
use core::time::Duration;

use nhdp_rfc5444::Packet;

use super::Router;
use super::hooks::Hooks;
use super::matching::Matching;
use super::quality::Sample;
use crate::hello::{HELLO, Hello};
use crate::incoming::Trust;
use crate::sequence::Arrival;
use crate::{
    Address, Anomaly, Discard, Event, Incoming, IncomingHello, Instant, InterfaceId, Link, LinkId,
    Prefix, Verdict,
};

/// The most HELLOs that are read in one packet. A router puts in only one, and each may cost a pass
/// over its link's 2-Hop Tuples.
const MAX_HELLOS: usize = 16;

impl<A: Address> Router<A> {
    /// Processes the payload of a UDP datagram that came to port 269 on `interface`.
    ///
    /// Any octets are safe to pass. What is malformed, invalid or not authentic changes no table
    /// and is reported as [`Event::Discarded`]. Packets on an unknown or non-MANET interface are
    /// ignored.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
    ) {
        self.advance(now);
        self.receive_packet(interface, source, destination, octets, None);
    }

    pub(crate) fn receive_packet(
        &mut self,
        interface: InterfaceId,
        source: A,
        destination: A,
        octets: &[u8],
        mut hooks: Hooks<'_, '_, A>,
    ) {
        let Some(own) = self.interface(interface).filter(|own| own.is_manet()) else { return };
        let channel = own.channel(source, destination);
        let discarded = |reason| Event::Discarded { interface, source, reason };
        let packet = match Packet::parse(octets) {
            Ok(packet) => packet,
            Err(error) => return self.events.push_back(discarded(Discard::MalformedPacket(error))),
        };
        let sample = Sample { channel, seq_num: packet.seq_num(), has_hello: true };
        let mut uncounted = Some(sample);
        let mut hellos = 0;
        let mut malformed = false;
        for message in packet.messages() {
            let message = match message {
                Ok(message) => message,
                Err(error) => {
                    self.events.push_back(discarded(Discard::MalformedMessage(error)));
                    malformed = true;
                    continue;
                }
            };
            let incoming = Incoming { interface, source, destination, packet, message: &message };
            if let Some(extension) = hooks.as_deref_mut() {
                self.show_events(extension);
            }
            if message.msg_type() == HELLO {
                hellos += 1;
                let counted =
                    if hellos <= MAX_HELLOS { Ok(()) } else { Err(Discard::TooManyHellos) };
                match counted
                    .and_then(|()| self.receive_hello(incoming, uncounted, hooks.as_deref_mut()))
                {
                    Ok(()) => uncounted = None,
                    Err(reason) => self.events.push_back(discarded(reason)),
                }
            } else if let Some(extension) = hooks.as_deref_mut() {
                extension.other_message(self, &incoming);
            }
        }
        if uncounted.is_some()
            && let Some(link) = self.link_of_source(interface, source).map(Link::id)
        {
            // Nothing signs a packet's header, so it counts only beside a message that is believed.
            if hellos == 0 && !malformed && self.guard.vouches_for(self.now, source, &packet) {
                self.count_packet(link, source, Sample { has_hello: false, ..sample });
            } else if let Some((link, seq_num)) = self.links.get_mut(link).zip(sample.seq_num)
                && link.copies.counts(channel)
            {
                link.series.doubt(seq_num);
            }
        }
    }

    /// Counts and reports a packet that changes nothing else in its link.
    fn count_packet(&mut self, link: LinkId, source: A, sample: Sample) {
        let arrival = self.take_sample(link, sample);
        self.report_packet(link, source, sample, arrival);
        self.expire_due();
    }

    fn report_packet(&mut self, link: LinkId, source: A, sample: Sample, arrival: Option<Arrival>) {
        if arrival == Some(Arrival::Copy) {
            return;
        }
        let tuple = self.link(link).filter(|_| arrival.is_some());
        let doubted = tuple.map_or(0, |tuple| tuple.series.doubted_before_last);
        if let Some(interface) =
            tuple.map(Link::interface).filter(|_| arrival == Some(Arrival::Resumed))
        {
            self.events.push_back(Event::Anomaly {
                interface,
                source,
                anomaly: Anomaly::TwoSenders,
            });
        }
        let missed = arrival.map_or(0, Arrival::missed);
        let seq_num = sample.seq_num;
        self.events.push_back(Event::PacketReceived { link, missed, doubted, seq_num });
    }

    /// Processes a HELLO, by the shortcut if it is a repeat. `sample` is its packet, unless an
    /// earlier HELLO has counted that.
    fn receive_hello(
        &mut self,
        incoming: Incoming<'_, A>,
        sample: Option<Sample>,
        hooks: Hooks<'_, '_, A>,
    ) -> Result<(), Discard> {
        let may_repeat = hooks.as_ref().is_none_or(|extension| extension.ignores_repeated_hellos());
        if may_repeat && let Some(link) = self.repeat_last_hello(incoming) {
            // It has only postponed times, so here the quality may come second.
            if let Some(sample) = sample {
                self.count_packet(link, incoming.source, sample);
            }
            return Ok(());
        }
        self.receive_new_hello(incoming, sample, hooks, may_repeat)
    }

    fn receive_new_hello(
        &mut self,
        incoming: Incoming<'_, A>,
        sample: Option<Sample>,
        mut hooks: Hooks<'_, '_, A>,
        may_repeat: bool,
    ) -> Result<(), Discard> {
        let Incoming { interface, source, message, .. } = incoming;
        let mut hello = mem::take(&mut self.hello);
        let earlier_events = self.events.len();
        let valid = self.judge(incoming, &mut hello, hooks.as_deref_mut());
        let unremarkable = self.events.len() == earlier_events;
        if !matches!(valid, Err(Discard::OwnEcho)) {
            self.events.push_back(Event::HelloReceived { interface, size: message.octets().len() });
        }
        let link = valid.and_then(|(matching, trust)| {
            self.make_room(interface, &hello, &matching)?;
            let (link, arrival, exact) = self.process_hello(interface, &hello, matching, sample);
            self.links.set_source(link, Some(source));
            if let Some(link) = self.links.get_mut(link) {
                link.set_key_id(self.guard.key_id(trust));
            }
            self.set_link_mac(link, hello.mac);
            if may_repeat && unremarkable && exact {
                self.keep_last_hello(link, incoming, &hello);
            }
            if let Some(sample) = sample {
                self.report_packet(link, source, sample, arrival);
            }
            Ok(link)
        });
        self.expire_due();
        if let (Ok(link), Some(extension)) = (link, hooks) {
            self.show_processed(extension, IncomingHello { incoming, hello: &hello }, link);
        }
        self.hello = hello;
        link.map(drop)
    }

    /// Reads a message into `hello`, and makes every check of it.
    fn judge(
        &mut self,
        incoming: Incoming<'_, A>,
        hello: &mut Hello<A>,
        hooks: Hooks<'_, '_, A>,
    ) -> Result<(Matching<A>, Trust), Discard> {
        let Incoming { interface, source, destination, message, .. } = incoming;
        let event = |anomaly| Event::Anomaly { interface, source, anomaly };
        if destination.is_assignable() && !self.is_on_link(interface, source) {
            return Err(Discard::OffLink);
        }
        let trust = self.guard.check(self.now, Some(source), message, Duration::ZERO)?;
        hello.read(message, source)?;
        let seq_num = incoming.packet.seq_num();
        if self.claims_ours(interface, hello) {
            if self.is_echo(source, seq_num, hello) {
                return Err(Discard::OwnEcho);
            }
            let is_current = |a: &&Prefix<A>| self.own.current.contains(&a.on(interface));
            let shared = hello.neighbor.iter().find(is_current);
            self.events.extend(shared.map(|shared| event(Anomaly::OurAddress(shared.address()))));
            return Err(Discard::OwnAddress);
        }
        if self.is_link_local_echo(source, seq_num, hello) {
            return Err(Discard::OwnEcho);
        }
        let matching = self.matching(interface, source, hello)?;
        match hooks.map(|extension| extension.judge_hello(self, &IncomingHello { incoming, hello }))
        {
            None | Some(Verdict::Process) => {}
            Some(Verdict::NotSymmetric) => hello.denies_symmetry = true,
            Some(Verdict::Discard(reason)) => return Err(Discard::Vetoed(reason)),
        }

        let max_validity = self.parameters.limits.max_validity;
        let claimed = (hello.validity > max_validity)
            .then(|| mem::replace(&mut hello.validity, max_validity));
        let odd =
            hello.reported.iter().map(|(address, _)| *address).find(|a| !Prefix::is_assignable(a));
        let anomalies = [
            (trust == Trust::Unsigned).then_some(Anomaly::Unsigned),
            claimed.map(Anomaly::LongValidity),
            odd.map(Anomaly::OddAddress).or(hello.unknown_value.map(Anomaly::UnknownValue)),
        ];
        self.events.extend(anomalies.into_iter().flatten().map(event));
        Ok((matching, trust))
    }

    /// Whether a unicast from `source` can be from a neighbor. Unlike a multicast to
    /// LL-MANET-Routers, it may have come through routers.
    fn is_on_link(&self, interface: InterfaceId, source: A) -> bool {
        let own = self.interface(interface);
        let subnets = own.and_then(|own| own.config.subnets.as_deref());
        subnets.is_none_or(|subnets| subnets.iter().any(|subnet| subnet.overlaps(&source.into())))
            || source.has_link_scope()
            || own.is_some_and(|own| own.has_peer(source))
            || self.link_of_source(interface, source).is_some()
    }
}
