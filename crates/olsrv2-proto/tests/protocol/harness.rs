//! The router 10.0.0.1 in virtual time, and builders for what its neighbors send.

pub(crate) use std::net::Ipv4Addr;
use std::ops::Bound::Unbounded;
pub(crate) use std::time::Duration;

pub(crate) use nhdp_proto::{Extended, Instant, InterfaceConfig, InterfaceId, Prefix, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, Packet, PacketBuilder};
pub(crate) use nhdp_rfc5444::{Message, MessageBuilder, TlvBuf};
pub(crate) use olsrv2_proto::*;

pub(crate) const RADIO: InterfaceId = InterfaceId(1);
pub(crate) const NONE: [&str; 0] = [];

pub(crate) fn ip(host: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0a00_0000 + host)
}

pub(crate) fn net(text: &str) -> Prefix<Ipv4Addr> {
    let (address, len) = text.split_once('/').unwrap_or((text, "32"));
    Prefix::new(address.parse().unwrap(), len.parse().unwrap()).unwrap()
}

pub(crate) fn secs(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

/// A LINK_METRIC TLV. A metric up to 256 is its mantissa plus one (§6.2).
pub(crate) fn metric(kinds: u8, value: u16) -> TlvBuf {
    TlvBuf::new(7, [kinds << 4, (value - 1).try_into().unwrap()])
}

/// The HELLO of a neighbor with default willingness, that does not report us yet. It is valid for
/// an hour.
pub(crate) fn bare_hello(from: u32, willingness: u8) -> MessageBuilder {
    let mut hello = MessageBuilder::new(0, 4);
    hello
        .originator(ip(from))
        .tlv(TlvBuf::time(1, secs(3600.0)))
        .tlv(TlvBuf::new(7, [willingness]));
    hello.address(ip(from), [TlvBuf::new(2, [0])]);
    hello
}

/// A HELLO with a symmetric link to us of this metric, and this value of the MPR TLV.
pub(crate) fn hello(from: u32, link_metric: u16, mpr: u8) -> MessageBuilder {
    let mut hello = bare_hello(from, 0x77);
    hello.address(ip(1), [TlvBuf::new(3, [1]), metric(8, link_metric), TlvBuf::new(8, [mpr])]);
    hello
}

/// Adds a neighbor to a HELLO, with the metrics towards the sender and away from it.
pub(crate) fn beyond(mut hello: MessageBuilder, neighbors: &[(u32, u16, u16)]) -> MessageBuilder {
    for &(host, incoming, outgoing) in neighbors {
        hello.address(ip(host), [TlvBuf::new(3, [1]), metric(2, incoming), metric(1, outgoing)]);
    }
    hello
}

/// A TC with no TLV yet.
pub(crate) fn bare_tc(from: u32, seq_num: u16) -> MessageBuilder {
    let mut tc = MessageBuilder::new(1, 4);
    tc.originator(ip(from)).hop_limit(255).hop_count(0).seq_num(seq_num);
    tc
}

/// A complete TC that is valid for 16 s, with its ANSN as its sequence number, and these routers
/// and metrics.
pub(crate) fn tc(from: u32, ansn: u16, routers: &[(u32, u16)]) -> MessageBuilder {
    tc_of_kind(0, from, ansn, routers)
}

pub(crate) fn tc_of_kind(
    type_ext: u8,
    from: u32,
    ansn: u16,
    routers: &[(u32, u16)],
) -> MessageBuilder {
    let mut tc = bare_tc(from, ansn);
    tc.tlv(TlvBuf::time(1, secs(16.0)))
        .tlv(TlvBuf::new(8, ansn.to_be_bytes()).with_type_ext(type_ext));
    for &(host, value) in routers {
        tc.address(ip(host), [TlvBuf::new(9, [3]), metric(1, value)]);
    }
    tc
}

pub(crate) fn gateway(mut tc: MessageBuilder, network: &str, value: u16) -> MessageBuilder {
    tc.address(net(network), [TlvBuf::new(10, [1]), metric(1, value)]);
    tc
}

pub(crate) struct Host {
    pub(crate) node: Extended<Ipv4Addr, Olsrv2<Ipv4Addr>>,
    pub(crate) now: Instant,
    pub(crate) events: Vec<Event<Ipv4Addr>>,
    /// The reasons for which HELLOs were discarded.
    pub(crate) vetoes: Vec<String>,
    /// Each message, with its time and interface.
    sent: Vec<(Instant, InterfaceId, Vec<u8>)>,
}

impl Host {
    pub(crate) fn set_bit_rate(&mut self, neighbor: u32, bit_rate: Option<u64>) {
        self.update(|router, olsrv2| {
            let link = router.link_of_source(RADIO, ip(neighbor)).unwrap().id();
            olsrv2.set_bit_rate(router, link, bit_rate)
        });
    }

    /// Each of its links has the incoming metric 10.
    pub(crate) fn new() -> Self {
        let mut router = Router::new(1);
        let mut olsrv2 = Olsrv2::new(0);
        router.set_interface(Instant::ZERO, RADIO, InterfaceConfig::new([ip(1)])).unwrap();
        olsrv2.set_interfaces([(RADIO, LinkMetric::Fixed(Metric::at_least(10)))]);
        Self {
            node: Extended::new(router, olsrv2),
            now: Instant::ZERO,
            events: Vec::new(),
            vetoes: Vec::new(),
            sent: Vec::new(),
        }
    }

    /// With the neighbor 10.0.0.2 at metric 1, which gives us this value of the MPR TLV.
    pub(crate) fn beside_2(mpr: u8) -> Self {
        let mut host = Self::new();
        host.hear(2, &hello(2, 1, mpr));
        host
    }

    pub(crate) fn olsrv2(&self) -> &Olsrv2<Ipv4Addr> {
        self.node.extension()
    }

    pub(crate) fn update(
        &mut self,
        commands: impl FnOnce(&mut Router<Ipv4Addr>, &mut Olsrv2<Ipv4Addr>),
    ) {
        self.node.update(commands);
        self.wait(0.1);
    }

    pub(crate) fn set(&mut self, change: impl FnOnce(&mut Parameters)) {
        let mut parameters = Parameters::default();
        change(&mut parameters);
        self.update(|_, olsrv2| olsrv2.set_parameters(parameters).unwrap());
    }

    pub(crate) fn attach(&mut self, networks: &[&str]) {
        let networks =
            networks.iter().map(|network| Attached::new(net(network), Metric::at_least(1), 1));
        self.update(|_, olsrv2| olsrv2.set_attached(networks));
    }

    /// Lets no time pass.
    pub(crate) fn receive(
        &mut self,
        interface: InterfaceId,
        from: u32,
        seq_num: Option<u16>,
        message: &[u8],
    ) {
        let mut packet = PacketBuilder::new();
        seq_num.map(|number| packet.seq_num(number));
        let packet = packet.message(message).encode().unwrap();
        self.node.handle_packet(self.now, interface, ip(from), LL_MANET_ROUTERS_V4, &packet);
        self.take_output();
    }

    /// Waits until MPRs and routes have followed.
    pub(crate) fn hear_on(&mut self, interface: InterfaceId, from: u32, message: &MessageBuilder) {
        self.receive(interface, from, None, &message.encode(usize::MAX).unwrap());
        self.wait(0.1);
    }

    pub(crate) fn hear(&mut self, from: u32, message: &MessageBuilder) {
        self.hear_on(RADIO, from, message);
    }

    pub(crate) fn wait(&mut self, seconds: f64) {
        let end = self.now + secs(seconds);
        while self.now < end {
            self.now = self.node.poll_timeout().map_or(end, |due| due.clamp(self.now, end));
            self.node.handle_timeout(self.now);
            assert!(self.node.poll_timeout().is_none_or(|due| due > self.now));
            self.take_output();
        }
    }

    fn take_output(&mut self) {
        while let Some(sent) = self.node.poll_transmit() {
            let messages = Packet::parse(&sent.packet).unwrap().messages();
            self.sent.extend(
                messages
                    .map(|message| (self.now, sent.interface, message.unwrap().octets().into())),
            );
        }
        while let Some(event) = self.node.poll_event() {
            if let nhdp_proto::Event::Discarded { reason, .. } = event {
                self.vetoes.push(reason.to_string());
            }
        }
        self.node
            .update(|_, olsrv2| self.events.extend(std::iter::from_fn(|| olsrv2.poll_event())));
        if self.olsrv2().advertising_routers(Unbounded).nth(100).is_none() {
            self.olsrv2().check_constraints(self.node.router()).unwrap();
        }
    }

    /// The messages of a type and an originator that it has sent, with their times in seconds and
    /// their interfaces.
    pub(crate) fn sent(
        &self,
        msg_type: u8,
        originator: u32,
    ) -> Vec<(f64, InterfaceId, Message<'_>)> {
        let all = self.sent.iter().map(|(time, on, octets)| {
            ((*time - Instant::ZERO).as_secs_f64(), *on, Message::first_of(octets).unwrap())
        });
        all.filter(|(.., one)| {
            one.msg_type() == msg_type && one.originator() == Some(ip(originator).into())
        })
        .collect()
    }

    pub(crate) fn forget_sent(&mut self) {
        self.sent.clear();
    }

    /// Each as its destination, the last octet of its next hop, its hops and its metric.
    pub(crate) fn routes(&self) -> Vec<String> {
        let line = |route: &Route<Ipv4Addr>| {
            format!(
                "{} via {} {}/{}",
                route.destination,
                route.next_hop.octets()[3],
                route.hops,
                route.metric
            )
        };
        self.olsrv2().routes(Unbounded).map(line).collect()
    }

    pub(crate) fn neighbors(&self) -> Vec<Neighbor<Ipv4Addr>> {
        self.olsrv2().neighbors(self.node.router()).collect()
    }

    /// The names of the reasons for which TCs have been discarded since the last call.
    pub(crate) fn discards(&mut self) -> Vec<&'static str> {
        let name = |event| {
            if let Event::Discarded { reason, .. } = event { Some(reason.name()) } else { None }
        };
        self.events.drain(..).filter_map(name).collect()
    }
}

/// The type extension and the value of CONT_SEQ_NUM.
pub(crate) fn ansn(message: &Message<'_>) -> (u8, u16) {
    let tlv = message.tlvs().find(|tlv| tlv.tlv_type == 8).unwrap();
    (tlv.type_ext, u16::from_be_bytes(tlv.value.unwrap().try_into().unwrap()))
}

/// The value of each TLV of this type on each address, in hex.
pub(crate) fn tlvs(message: &Message<'_>, tlv_type: u8) -> Vec<String> {
    let line = |(object, tlv): (_, nhdp_rfc5444::Tlv<'_>)| {
        let value =
            String::from_iter(tlv.value.unwrap().iter().map(|octet| format!("{octet:02x}")));
        format!("{} {value}", Prefix::<Ipv4Addr>::from_object(object).unwrap())
    };
    let mut lines = Vec::from_iter(message.address_tlvs(tlv_type, 0).map(line));
    lines.sort();
    lines
}
