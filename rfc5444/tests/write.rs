//! What is written reads back the same and is small; whatever is read never panics.
#![cfg(test)]

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_rfc5444::{
    Address, AddressObject, Message, MessageBuilder, Packet, PacketBuilder, TlvBuf, WriteError,
};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

type Content = BTreeMap<AddressObject, Vec<TlvBuf>>;

fn random_tlv(rng: &mut Rng) -> TlvBuf {
    let tlv_type = rng.random_range(0..4);
    let len = [0, 1, 1, 1, 1, 1, 2, 2, 9][rng.random_range(0..9)];
    let tlv = match rng.random_range(0..200) {
        0 => TlvBuf::new(tlv_type, vec![7; 300]),
        1..20 => TlvBuf::without_value(tlv_type),
        _ => TlvBuf::new(tlv_type, vec![rng.random_range(0..3); len]),
    };
    tlv.with_type_ext(rng.random_bool(0.1).into())
}

/// Addresses that cluster by head or tail, as real ones do.
fn random_content(rng: &mut Rng, addr_len: u8) -> Content {
    let len = usize::from(addr_len);
    let mut bases = [[0u8; 16]; 3];
    bases[1..].iter_mut().for_each(|base| rng.fill(base));
    let count = [0, 1, 2, 5, 20, 60, 400][rng.random_range(0..7)];
    let entry = |_| {
        let mut octets = bases[rng.random_range(0..3)];
        for _ in 0..rng.random_range(0..3) {
            octets[[0, len / 2, len - 1, len - 1][rng.random_range(0..4)]] = rng.random();
        }
        let full = addr_len * 8;
        let prefix_len = if rng.random_bool(0.9) { full } else { rng.random_range(0..=full) };
        let mut tlvs: Vec<_> = (0..rng.random_range(0..4)).map(|_| random_tlv(rng)).collect();
        tlvs.sort();
        (AddressObject { address: Address::new(&octets[..len]).unwrap(), prefix_len }, tlvs)
    };
    (0..count).map(entry).collect()
}

fn builder(addr_len: u8, content: &Content) -> MessageBuilder {
    let mut builder = MessageBuilder::new(9, addr_len);
    for (object, tlvs) in content {
        builder.address(*object, tlvs.clone());
    }
    builder
}

fn content(message: &Message<'_>) -> Vec<(AddressObject, Vec<TlvBuf>)> {
    let mut all = Vec::new();
    for block in message.address_blocks() {
        for (index, object) in block.addresses().enumerate() {
            let mut tlvs: Vec<_> =
                block.tlvs().filter_map(|t| t.at(index)).map(TlvBuf::from).collect();
            tlvs.sort();
            all.push((object, tlvs));
        }
    }
    all.sort();
    all
}

fn read_back(message: &[u8]) -> Vec<(AddressObject, Vec<TlvBuf>)> {
    let packet = PacketBuilder::new().message(message).encode().unwrap();
    content(&Packet::parse(&packet).unwrap().messages().next().unwrap().unwrap())
}

#[test]
fn what_is_written_reads_back_the_same() {
    for seed in 0..1000 {
        let rng = &mut Rng::seed_from_u64(seed);
        let addr_len = rng.random_range(1..=16);
        let written = random_content(rng, addr_len);
        let tlvs = [random_tlv(rng), random_tlv(rng)];
        let originator = Address::new(&[5; 16][..addr_len.into()]).filter(|_| rng.random());
        let hop_limit = rng.random::<bool>().then(|| rng.random());
        let hop_count = rng.random::<bool>().then(|| rng.random());
        let seq_num = rng.random::<bool>().then(|| rng.random());

        let mut message = builder(addr_len, &written);
        message.tlv(tlvs[0].clone()).tlv(tlvs[1].clone());
        originator.map(|field| message.originator(field));
        hop_limit.map(|field| message.hop_limit(field));
        hop_count.map(|field| message.hop_count(field));
        seq_num.map(|field| message.seq_num(field));
        let message = message.encode(usize::MAX).unwrap();
        let packet = PacketBuilder::new()
            .seq_num(513)
            .tlv(tlvs[1].clone())
            .message(&message)
            .encode()
            .unwrap();

        let packet = Packet::parse(&packet).unwrap();
        assert_eq!(packet.seq_num(), Some(513));
        assert!(packet.tlvs().map(TlvBuf::from).eq([tlvs[1].clone()]));
        let read = packet.messages().next().unwrap().unwrap();
        assert_eq!(
            (
                read.addr_len(),
                read.originator(),
                read.hop_limit(),
                read.hop_count(),
                read.seq_num()
            ),
            (addr_len, originator, hop_limit, hop_count, seq_num),
        );
        assert!(read.tlvs().map(TlvBuf::from).eq(tlvs));
        assert_eq!(content(&read), Vec::from_iter(written), "seed {seed}");
    }
}

#[test]
fn parts_fit_the_limit_and_hold_every_address() {
    for seed in 0..100 {
        let rng = &mut Rng::seed_from_u64(seed);
        let addr_len = rng.random_range(1..=16);
        let written = random_content(rng, addr_len);
        let shared = written.keys().next();
        let limit = rng.random_range(800..1500);

        let mut read = Vec::new();
        for part in
            builder(addr_len, &written).split(limit, |object| Some(object) == shared).unwrap()
        {
            assert!(part.len() <= limit, "seed {seed}");
            let mut part = read_back(&part).into_iter();
            assert_eq!(
                part.next().as_ref().map(|(object, tlvs)| (object, tlvs)),
                written.iter().next()
            );
            read.extend(part);
        }
        assert_eq!(read, Vec::from_iter(written.into_iter().skip(1)), "seed {seed}");
    }
}

#[test]
fn damaged_packets_are_refused_or_read_whole() {
    let mut accepted = 0;
    let mut refused = 0;
    for seed in 0..300 {
        let rng = &mut Rng::seed_from_u64(seed);
        let addr_len = rng.random_range(1..=16);
        let written = random_content(rng, addr_len).into_iter().take(12).collect();
        let message = builder(addr_len, &written).encode(usize::MAX).unwrap();
        let clean = PacketBuilder::new().message(&message).message(&message).encode().unwrap();
        for _ in 0..200 {
            let mut octets = clean.clone();
            for _ in 0..rng.random_range(1..4) {
                octets[rng.random_range(0..clean.len())] ^= 1 << rng.random_range(0..8);
            }
            octets.truncate(rng.random_range(0..clean.len() * 4));
            for message in Packet::parse(&octets).iter().flat_map(Packet::messages) {
                match message {
                    Ok(message) => accepted += content(&message).len(),
                    Err(error) => {
                        assert!(error.offset <= octets.len());
                        refused += 1;
                    }
                }
            }
        }
    }
    assert!(accepted > 10_000 && refused > 10_000, "{accepted} addresses read, {refused} refusals");
}

/// The octets that the Address Blocks take when each address has LINK_STATUS `status(position)`.
fn size<T: Into<AddressObject>>(
    addresses: impl IntoIterator<Item = T>,
    status: fn(usize) -> u8,
) -> usize {
    let tlvs = (0..).map(|position| vec![TlvBuf::new(3, [status(position)])]);
    let content: Content = addresses.into_iter().map(Into::into).zip(tlvs).collect();
    let addr_len = content.keys().next().unwrap().address.octets().len() as u8;
    builder(addr_len, &content).encode(usize::MAX).unwrap().len() - 6
}

#[test]
fn the_layout_is_the_smallest_for_common_neighbourhoods() {
    let subnet = |third, count| (1..=count).map(move |host| Ipv4Addr::new(10, 0, third, host));
    let block = 2 + 2;
    let one_tlv = 4;
    // A Head, and one TLV with no index.
    assert_eq!(size(subnet(0, 100), |_| 1), block + 4 + 100 + one_tlv);
    // The 29-octet HELLO of RFC 6130 Appendix C, less its header and Message TLVs.
    assert_eq!(size(subnet(0, 4), |i| [2, 2, 1, 0][i]), 29 - 10);
    // Reordered into two ranges, not a value for each address.
    assert_eq!(size(subnet(0, 100), |i| i as u8 % 2), block + 4 + 100 + 2 * 6);
    // A block for each large subnet, but one for two small ones.
    assert_eq!(size(subnet(0, 50).chain(subnet(1, 50)), |_| 1), 2 * (block + 4 + 50 + one_tlv));
    assert_eq!(size(subnet(0, 2).chain(subnet(1, 2)), |_| 1), block + 3 + 4 * 2 + one_tlv);
    // A Head and a Tail, written or all zeros.
    assert_eq!(
        size((1..=9).map(|i| Ipv4Addr::new(10, i, 7, 1)), |_| 1),
        block + 2 + 3 + 9 + one_tlv
    );
    assert_eq!(size((1..=9).map(|i| Ipv4Addr::new(i, 0, 0, 0)), |_| 1), block + 1 + 9 + one_tlv);
    // Link-local and global addresses part ways.
    let v6 = |first| (1..=5).map(move |host| Ipv6Addr::new(first, 0, 0, 0, 0, 0, 0, host));
    assert_eq!(size(v6(0xfe80).chain(v6(0x2001)), |_| 1), 2 * (block + 16 + 5 + one_tlv));
}

#[test]
fn what_cannot_be_written_says_why() {
    let mut message = MessageBuilder::new(0, 4);
    message.address(Ipv4Addr::LOCALHOST, []);
    assert_eq!(message.encode(13), Err(WriteError::TooLarge { needed: 14, limit: 13 }));
    assert_eq!(message.split(13, |_| false), Err(WriteError::TooLarge { needed: 14, limit: 13 }));
    message.tlv(TlvBuf::new(1, vec![0; 70_000]));
    assert!(matches!(message.encode(usize::MAX), Err(WriteError::TooLarge { limit: 65_535, .. })));
    message.address(Ipv6Addr::LOCALHOST, []);
    assert_eq!(message.encode(99), Err(WriteError::Address(Ipv6Addr::LOCALHOST.into())));
    assert_eq!(MessageBuilder::new(0, 0).encode(99), Err(WriteError::AddressLength(0)));
}
