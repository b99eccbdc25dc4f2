//! What another protocol can see and do (§16).

use std::net::Ipv4Addr;

use nhdp_proto::*;
use nhdp_rfc5444::{MessageBuilder, Packet, PacketBuilder, TlvBuf};

use crate::harness::*;

/// Counts each neighbor's HELLOs, marks each symmetric link, and notes all that it is shown.
#[derive(Default)]
struct Probe {
    verdict: Option<Verdict>,
    data: TupleData<Ipv4Addr, (), u32, ()>,
    two_hop: Vec<Prefix<Ipv4Addr>>,
    messages: Vec<Vec<u8>>,
    events: Vec<Event<Ipv4Addr>>,
}

impl Extension<Ipv4Addr> for Probe {
    fn extend_hello(&mut self, router: &Router<Ipv4Addr>, hello: &mut OutgoingHello<'_, Ipv4Addr>) {
        hello.add_message_tlv(TlvBuf::new(224, [1]));
        for &address in router.links().flat_map(Link::addresses) {
            if hello.link_status(address) == Some(LinkStatus::Symmetric) {
                hello.add_address_tlv(address, TlvBuf::new(225, address.address().octets()));
            }
        }
    }

    fn judge_hello(&mut self, _: &Router<Ipv4Addr>, _: &IncomingHello<'_, Ipv4Addr>) -> Verdict {
        self.verdict.unwrap_or(Verdict::Process)
    }

    fn hello_processed(&mut self, _: &mut Router<Ipv4Addr>, processed: &Processed<'_, Ipv4Addr>) {
        assert!(self.data.links.contains_key(&processed.link));
        *self.data.neighbors.get_mut(&processed.neighbor).unwrap() += 1;
        self.two_hop = processed.two_hop.into();
    }

    fn other_message(&mut self, _: &mut Router<Ipv4Addr>, incoming: &Incoming<'_, Ipv4Addr>) {
        self.messages.push(incoming.message.octets().into());
    }

    fn event(&mut self, _: &mut Router<Ipv4Addr>, event: &Event<Ipv4Addr>) {
        self.data.observe(event, |stays, goes| *stays += goes);
        self.events.push(event.clone());
    }
}

type Node = Extended<Ipv4Addr, Probe>;

fn node() -> Node {
    Extended::new(Host::new(&[&[1]]).router, Probe::default())
}

fn hear(node: &mut Node, source: u32, addresses: &[(u32, Mark)]) {
    node.handle_packet(node.router().now(), TOP, ip(source), GROUP, &packet(&hello(addresses)));
    node.router().check_constraints().unwrap();
}

fn next_packets(node: &mut Node) -> Vec<Vec<u8>> {
    node.handle_timeout(node.poll_timeout().unwrap());
    std::iter::from_fn(|| node.poll_transmit()).map(|sent| sent.packet.to_vec()).collect()
}

fn tc(size: usize) -> Vec<u8> {
    MessageBuilder::new(1, 16).tlv(TlvBuf::new(9, vec![7; size])).encode(9999).unwrap()
}

#[test]
fn each_part_of_a_split_hello_has_the_originator_and_its_added_tlvs() {
    let mut node = node();
    node.update(|router, _| router.set_originator(Some(ip(999))));
    (2..=500).for_each(|source| hear(&mut node, source, &[(1, HEARD)]));
    let packets = next_packets(&mut node);
    let mut marked = 0;
    assert!(packets.len() > 1);
    for packet in &packets {
        let hello = Packet::parse(packet).unwrap().messages().next().unwrap().unwrap();
        assert!(packet.len() <= 1232 && hello.tlvs().any(|tlv| tlv.tlv_type == 224));
        assert_eq!(hello.originator(), Some(ip(999).into()));
        for block in hello.address_blocks() {
            for (index, object) in block.addresses().enumerate() {
                for tlv in
                    block.tlvs().filter_map(|tlv| tlv.at(index)).filter(|tlv| tlv.tlv_type == 225)
                {
                    assert_eq!(tlv.value, Some(object.address.octets()));
                    marked += 1;
                }
            }
        }
    }
    assert_eq!(marked, 499);
}

#[test]
fn a_verdict_discards_a_hello_or_keeps_its_link_from_ever_being_symmetric() {
    let mut node = node();
    node.update(|_, probe| probe.verdict = Some(Verdict::Discard("no")));
    hear(&mut node, 2, &[(1, HEARD)]);
    assert_eq!(node.router().links().count(), 0);
    assert!(matches!(
        node.extension().events[..],
        [_, Event::Discarded { reason: Discard::Vetoed("no"), .. }]
    ));

    node.update(|_, probe| probe.verdict = Some(Verdict::NotSymmetric));
    hear(&mut node, 2, &[(1, HEARD), (3, SYMMETRIC)]);
    assert_eq!(Vec::from_iter(node.router().links().map(Link::status)), [LinkStatus::Heard]);
    assert_eq!(
        (node.router().lost_neighbors().count(), &node.extension().two_hop[..]),
        (0, &[][..])
    );
}

#[test]
fn data_follows_its_tuples_through_a_merge_and_to_their_end() {
    let mut node = node();
    hear(&mut node, 2, &[(1, HEARD), (4, SYMMETRIC), (5, SYMMETRIC)]);
    hear(&mut node, 3, &[]);
    hear(&mut node, 2, &[(2, THIS_IF), (3, OTHER_IF), (1, SYMMETRIC), (5, SYMMETRIC), (6, HEARD)]);
    let Probe { data, two_hop, .. } = node.extension();
    assert_eq!(Vec::from_iter(data.neighbors.values().copied()), [3]);
    assert_eq!((data.links.len(), data.two_hop.len(), &two_hop[..]), (2, 2, &[ip(5).into()][..]));

    node.handle_timeout(Instant::ZERO + ms(60_000));
    let polled = Vec::from_iter(std::iter::from_fn(|| node.poll_event()));
    let Probe { data, events, .. } = node.extension();
    assert!(data.links.is_empty() && data.neighbors.is_empty() && data.two_hop.is_empty());
    assert_eq!(*events, polled);
}

#[test]
fn commands_have_the_consequences_of_section_13() {
    for forget in [false, true] {
        let mut host = Host::new(&[&[1]]);
        host.hear(2, &[(1, HEARD), (3, SYMMETRIC)]);
        let link = host.link(2).id();
        let neighbor = host.link(2).neighbor().unwrap();
        host.step(|router, now| match forget {
            true => router.forget_neighbor(now, neighbor),
            false => router.expire_symmetry(now, link),
        });
        let left = usize::from(!forget);
        assert_eq!(host.tables().map(|table| table.len()).iter().sum::<usize>(), 2 * left + 1);
        assert_eq!(
            host.next_hello(TOP),
            [(1, THIS_IF), (2, if forget { OTHER_LOST } else { HEARD })]
        );
    }
}

#[test]
fn a_requested_hello_comes_early_even_where_triggers_are_off() {
    let mut host = Host::new(&[&[1]]);
    host.configure(TOP, |config| config.parameters.triggered_hellos = false);
    host.next_hello(TOP);
    let asked = host.now;
    host.step(|router, now| router.request_hello(now, TOP));
    host.next_hello(TOP);
    assert!(host.now - asked <= ms(500));
}

#[test]
fn other_messages_share_packets_in_order_and_arrive_byte_for_byte() {
    let mut sender = Extended::new(Host::new(&[&[2]]).router, Probe::default());
    let send = |node: &mut Node, message: &[u8], within| {
        node.update(|router, _| router.send_message(router.now(), TOP, message, ms(within)))
    };
    let messages = [tc(1), tc(2), tc(700), tc(701)];
    let mut packets = Vec::new();
    for (pair, within) in messages.chunks(2).zip([5000, 10]) {
        pair.iter().for_each(|message| send(&mut sender, message, within).unwrap());
        packets.extend(next_packets(&mut sender));
    }
    let parsed = || packets.iter().map(|packet| Packet::parse(packet).unwrap());
    assert_eq!(Vec::from_iter(parsed().map(|packet| packet.messages().count())), [3, 1, 1]);
    assert!(
        parsed()
            .zip(parsed().skip(1))
            .all(|(a, b)| a.seq_num().map(|n| n.wrapping_add(1)) == b.seq_num())
    );
    let mut receiver = node();
    packets
        .iter()
        .for_each(|packet| receiver.handle_packet(Instant::ZERO, TOP, ip(2), GROUP, packet));
    assert_eq!(receiver.extension().messages, messages);

    assert_eq!(send(&mut sender, &tc(1300), 0), Err(SendError::TooLarge { room: 1229 }));
    assert_eq!(send(&mut sender, &hello(&[]).encode(99).unwrap(), 0), Err(SendError::Hello));
    let in_a_packet = PacketBuilder::new().message(&tc(1)).encode().unwrap();
    for wrong in [vec![], tc(1).repeat(2), in_a_packet] {
        assert_eq!(send(&mut sender, &wrong, 0), Err(SendError::Malformed));
    }
    sender.update(|router, _| router.shut_down(router.now()));
    assert_eq!(send(&mut sender, &tc(1), 0), Err(SendError::NotSending));
}

#[test]
fn an_extension_sees_the_packet_header_and_a_packet_tlv_costs_no_hello() {
    struct Header(Vec<(Option<u16>, usize)>);
    impl Extension<Ipv4Addr> for Header {
        fn other_message(&mut self, _: &mut Router<Ipv4Addr>, incoming: &Incoming<'_, Ipv4Addr>) {
            self.0.push((incoming.packet.seq_num(), incoming.packet.tlvs().count()));
        }
    }
    let mut both = Extended::new(Host::new(&[&[1]]).router, Header(Vec::new()));
    let packet =
        [&[0x0c, 0, 7, 0, 2, 224, 0, 1, 3, 0, 6, 0, 0][..], &hello(&[]).encode(99).unwrap()]
            .concat();
    both.handle_packet(Instant::ZERO, TOP, ip(2), GROUP, &packet);
    assert_eq!((&both.extension().0[..], both.router().links().count()), (&[(Some(7), 1)][..], 1));
}

#[test]
fn a_hello_is_laid_out_again_when_only_an_added_tlv_has_changed() {
    struct Level(u8, u32);
    impl Extension<Ipv4Addr> for Level {
        fn extend_hello(&mut self, _: &Router<Ipv4Addr>, hello: &mut OutgoingHello<'_, Ipv4Addr>) {
            hello.add_address_tlv(ip(self.1).into(), TlvBuf::new(224, [self.0]));
        }
    }
    let mut node = Extended::new(Host::new(&[&[1]]).router, Level(0, 0));
    for (level, host) in [(1, 5), (1, 5), (2, 5), (2, 6)] {
        node.update(|_, extension| *extension = Level(level, host));
        node.handle_timeout(node.poll_timeout().unwrap());
        let sent = node.poll_transmit().unwrap();
        assert_eq!(content(&sent.packet), [(1, THIS_IF), (host, (224, level))]);
    }
}
