//! Routers in virtual time. Addresses are written as the RFC's figures write them: 7 is 10.0.0.7.
//! `LL + 7` is the link-local 169.254.0.7, and is printed as L7.

use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::*;
use nhdp_rfc5444::{
    LL_MANET_ROUTERS_V4, MessageBuilder, Packet, PacketBuilder, TimeCode, TlvBuf, VALIDITY_TIME,
};

pub(crate) const TOP: InterfaceId = InterfaceId(0);
pub(crate) const BOTTOM: InterfaceId = InterfaceId(1);
pub(crate) const GROUP: Ipv4Addr = LL_MANET_ROUTERS_V4;
pub(crate) const NONE: [&str; 0] = [];

/// An Address Block TLV's type and value.
pub(crate) type Mark = (u8, u8);
pub(crate) const THIS_IF: Mark = (2, 0);
pub(crate) const OTHER_IF: Mark = (2, 1);
pub(crate) const LOST: Mark = (3, 0);
pub(crate) const SYMMETRIC: Mark = (3, 1);
pub(crate) const HEARD: Mark = (3, 2);
pub(crate) const OTHER_LOST: Mark = (4, 0);
pub(crate) const OTHER_SYMMETRIC: Mark = (4, 1);

/// Added to a host, it makes its address link-local.
pub(crate) const LL: u32 = 0xa9fe_0000 - 0x0a00_0000;

pub(crate) fn ip(host: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0a00_0000 + host)
}

pub(crate) fn prefix(host: u32, len: u8) -> Prefix<Ipv4Addr> {
    Prefix::new(ip(host), len).unwrap()
}

pub(crate) fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub(crate) fn tlv((tlv_type, value): Mark) -> TlvBuf {
    TlvBuf::new(tlv_type, [value])
}

fn name(address: Prefix<Ipv4Addr>) -> String {
    address.to_string().replace("10.0.0.", "").replace("169.254.0.", "L")
}

fn names(addresses: &[Prefix<Ipv4Addr>]) -> String {
    addresses.iter().map(|address| name(*address)).collect::<Vec<_>>().join(",")
}

fn sorted(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}

/// A HELLO that is valid for `validity` and has these addresses.
pub(crate) fn hello_for(validity: Duration, addresses: &[(u32, Mark)]) -> MessageBuilder {
    let mut message = MessageBuilder::new(0, 4);
    message.tlv(TlvBuf::new(VALIDITY_TIME, [TimeCode::at_least(validity).unwrap().0]));
    for (host, mark) in addresses {
        message.address(ip(*host), [tlv(*mark)]);
    }
    message
}

pub(crate) fn hello(addresses: &[(u32, Mark)]) -> MessageBuilder {
    hello_for(ms(6000), addresses)
}

pub(crate) fn packet(message: &MessageBuilder) -> Vec<u8> {
    PacketBuilder::new().message(&message.encode(usize::MAX).unwrap()).encode().unwrap()
}

pub(crate) fn numbered(seq_num: u16, message: &[u8]) -> Vec<u8> {
    PacketBuilder::new().seq_num(seq_num).message(message).encode().unwrap()
}

/// Each address of a packet's first message, in order, with its TLVs.
pub(crate) fn content(packet: &[u8]) -> Vec<(u32, Mark)> {
    let message = Packet::parse(packet).unwrap().messages().next().unwrap().unwrap();
    let mut all = Vec::new();
    for block in message.address_blocks() {
        for (index, object) in block.addresses().enumerate() {
            assert_eq!(object.prefix_len, 32);
            let host = Prefix::<Ipv4Addr>::from_object(object).unwrap().address().to_bits()
                - ip(0).to_bits();
            for tlv in block.tlvs().filter_map(|tlv| tlv.at(index)) {
                let Some(&[value]) = tlv.value else { panic!("{tlv:?} is not one octet") };
                all.push((host, (tlv.tlv_type, value)));
            }
        }
    }
    all.sort();
    all
}

/// One router, with all that it has put out.
pub(crate) struct Host {
    pub(crate) router: Router<Ipv4Addr>,
    pub(crate) now: Instant,
    pub(crate) events: Vec<Event<Ipv4Addr>>,
    pub(crate) sent: Vec<(Instant, Transmit<Ipv4Addr>)>,
}

impl Host {
    /// A router whose interfaces, `TOP` first, have these addresses.
    pub(crate) fn new(interfaces: &[&[u32]]) -> Self {
        Self::seeded(interfaces[0][0].into(), interfaces)
    }

    pub(crate) fn seeded(seed: u64, interfaces: &[&[u32]]) -> Self {
        let mut host =
            Self { router: Router::new(seed), now: Instant::ZERO, events: vec![], sent: vec![] };
        for (id, hosts) in (0..).zip(interfaces) {
            host.set_addresses(InterfaceId(id), hosts);
        }
        host
    }

    pub(crate) fn step<T>(
        &mut self,
        action: impl FnOnce(&mut Router<Ipv4Addr>, Instant) -> T,
    ) -> T {
        let result = action(&mut self.router, self.now);
        self.router.check_constraints().unwrap();
        self.events.extend(std::iter::from_fn(|| self.router.poll_event()));
        self.sent.extend(std::iter::from_fn(|| Some((self.now, self.router.poll_transmit()?))));
        result
    }

    pub(crate) fn configure(
        &mut self,
        id: InterfaceId,
        change: impl FnOnce(&mut InterfaceConfig<Ipv4Addr>),
    ) {
        let mut config =
            self.router.interface(id).map_or(InterfaceConfig::new([]), |i| i.config().clone());
        change(&mut config);
        self.step(|router, now| router.set_interface(now, id, config)).unwrap();
    }

    pub(crate) fn configure_router(&mut self, change: impl FnOnce(&mut RouterParameters)) {
        let mut parameters = *self.router.parameters();
        change(&mut parameters);
        self.step(|router, now| router.set_parameters(now, parameters));
    }

    pub(crate) fn set_addresses(&mut self, id: InterfaceId, hosts: &[u32]) {
        self.configure(id, |config| {
            config.addresses = hosts.iter().map(|host| ip(*host)).collect()
        });
    }

    pub(crate) fn wait(&mut self, millis: u64) {
        self.wait_until(self.now + ms(millis));
    }

    pub(crate) fn wait_until(&mut self, end: Instant) {
        while self.now < end || self.router.poll_timeout().is_some_and(|time| time <= end) {
            self.now = self.router.poll_timeout().map_or(end, |time| time.clamp(self.now, end));
            self.step(Router::handle_timeout);
        }
    }

    /// Waits for the next HELLO on an interface, and returns its addresses.
    pub(crate) fn next_hello(&mut self, interface: InterfaceId) -> Vec<(u32, Mark)> {
        self.sent.clear();
        loop {
            self.wait_until(self.router.poll_timeout().unwrap());
            if let Some((_, sent)) = self.sent.iter().find(|(_, sent)| sent.interface == interface)
            {
                return content(&sent.packet);
            }
        }
    }

    /// Returns why the packet, or messages in it, were discarded.
    pub(crate) fn receive(
        &mut self,
        interface: InterfaceId,
        source: Ipv4Addr,
        packet: &[u8],
    ) -> Vec<Discard> {
        let before = self.events.len();
        self.step(|router, now| router.handle_packet(now, interface, source, GROUP, packet));
        let reasons = self.events[before..].iter().filter_map(|event| match event {
            Event::Discarded { reason, .. } => Some(*reason),
            _ => None,
        });
        reasons.collect()
    }

    /// A valid HELLO from `source` arrives on `TOP`.
    pub(crate) fn hear(&mut self, source: u32, addresses: &[(u32, Mark)]) {
        self.hear_on(TOP, source, &hello(addresses));
    }

    pub(crate) fn hear_on(&mut self, interface: InterfaceId, source: u32, hello: &MessageBuilder) {
        assert_eq!(self.receive(interface, ip(source), &packet(hello)), []);
    }

    pub(crate) fn link(&self, host: u32) -> &Link<Ipv4Addr> {
        self.router.find_link(TOP, ip(host).into()).unwrap()
    }

    fn link_name(&self, link: &Link<Ipv4Addr>) -> String {
        let local = &self.router.interface(link.interface()).unwrap().config().addresses;
        let local: Vec<_> = local.iter().map(|address| Prefix::from(*address)).collect();
        format!("{}-{}", names(&local), names(link.addresses()))
    }

    /// Such as "1-2,4 Symmetric".
    pub(crate) fn links(&self) -> Vec<String> {
        sorted(
            self.router.links().map(|link| format!("{} {:?}", self.link_name(link), link.status())),
        )
    }

    /// The usable tuples, such as "1-2,4-3".
    pub(crate) fn two_hop(&self) -> Vec<String> {
        let tuples =
            self.router.links().flat_map(|link| link.two_hop().iter().map(move |t| (link, t)));
        sorted(
            tuples
                .map(|(link, tuple)| format!("{}-{}", self.link_name(link), name(tuple.address()))),
        )
    }

    /// Such as "2,5 symmetric", or "2,5".
    pub(crate) fn neighbors(&self) -> Vec<String> {
        let suffix = |symmetric| if symmetric { " symmetric" } else { "" };
        sorted(
            self.router
                .neighbors()
                .map(|n| names(&prefixes(n.scoped_addresses())) + suffix(n.is_symmetric())),
        )
    }

    pub(crate) fn lost(&self) -> Vec<String> {
        sorted(self.router.lost_neighbors().map(|(address, _)| name(address)))
    }

    pub(crate) fn anomalies(&self) -> Vec<Anomaly<Ipv4Addr>> {
        let anomaly = |event: &Event<_>| {
            if let Event::Anomaly { anomaly, .. } = event { Some(*anomaly) } else { None }
        };
        self.events.iter().filter_map(anomaly).collect()
    }

    /// For each packet that was counted, how many went missing before it.
    pub(crate) fn missed(&self) -> Vec<u16> {
        let missed = |event: &Event<_>| {
            if let Event::PacketReceived { missed, .. } = event { Some(*missed) } else { None }
        };
        self.events.iter().filter_map(missed).collect()
    }

    pub(crate) fn tables(&self) -> [Vec<String>; 4] {
        [self.links(), self.neighbors(), self.two_hop(), self.lost()]
    }
}

/// Routers whose interfaces hear each other.
pub(crate) struct Net {
    pub(crate) hosts: Vec<Host>,
    /// Pairs of the first addresses of a sending and a receiving interface.
    pub(crate) paths: Vec<(u32, u32)>,
    /// More paths, where addresses repeat: each end is a host's position and one of its interfaces.
    pub(crate) cables: Vec<[(usize, InterfaceId); 2]>,
}

impl Net {
    /// Each of `wires` is a path in both directions.
    pub(crate) fn new(routers: &[&[&[u32]]], wires: &[(u32, u32)]) -> Self {
        let paths = wires.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        Self {
            hosts: routers.iter().map(|interfaces| Host::new(interfaces)).collect(),
            paths,
            cables: vec![],
        }
    }

    pub(crate) fn run(&mut self, millis: u64) {
        let end = self.hosts[0].now + ms(millis);
        while self.hosts[0].now < end {
            self.deliver();
            let next = self
                .hosts
                .iter()
                .filter_map(|host| host.router.poll_timeout())
                .fold(end, Instant::min);
            self.hosts.iter_mut().for_each(|host| host.wait_until(next));
        }
        self.deliver();
    }

    fn deliver(&mut self) {
        let hosts = self.hosts.iter_mut().enumerate();
        let sent = hosts.flat_map(|(from, host)| host.sent.drain(..).map(move |(_, s)| (from, s)));
        for (from, sent) in Vec::from_iter(sent) {
            for [a, b] in self.cables.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
                if a == (from, sent.interface) {
                    self.hosts[b.0].receive(b.1, sent.source, &sent.packet);
                }
            }
            for (_, to) in self.paths.iter().filter(|(from, _)| ip(*from) == sent.source) {
                for host in &mut self.hosts {
                    let holder =
                        host.router.interfaces().find(|i| i.config().addresses[0] == ip(*to));
                    if let Some(interface) = holder.map(Interface::id) {
                        host.receive(interface, sent.source, &sent.packet);
                    }
                }
            }
        }
    }
}

/// A neighbor's addresses without their zones, each once.
pub(crate) fn prefixes(addresses: &[Scoped<Ipv4Addr>]) -> Vec<Prefix<Ipv4Addr>> {
    let mut prefixes = Vec::from_iter(addresses.iter().map(Scoped::prefix));
    prefixes.dedup();
    prefixes
}
