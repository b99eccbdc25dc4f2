//! How near the writer comes to the smallest HELLO there is, by a search that shares no code with
//! it.
//!
//! The search keeps to what deployed parsers read: each address once, and each value one octet.
#![cfg(test)]

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_rfc5444::{Address, MessageBuilder, TlvBuf};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

/// An address's values of LOCAL_IF, LINK_STATUS and OTHER_NEIGHB.
type Marks = [Option<u8>; 3];

/// The header, and a TLV Block with the two times.
const FIXED: usize = 4 + 2 + 8;

fn smallest_addresses(addresses: &[Address]) -> usize {
    let len = addresses[0].octets().len();
    let mut sizes = Vec::new();
    for (head, tail) in (0..=len).flat_map(|head| (0..=len - head).map(move |tail| (head, tail))) {
        let ends = |address: &Address| {
            (address.octets()[..head].to_vec(), address.octets()[len - tail..].to_vec())
        };
        let first = ends(&addresses[0]);
        if addresses.iter().all(|address| ends(address) == first) {
            let tail_octets = if first.1.iter().all(|octet| *octet == 0) { 0 } else { tail };
            sizes.push(
                2 + head.min(1)
                    + head
                    + tail.min(1)
                    + tail_octets
                    + (len - head - tail) * addresses.len(),
            );
        }
    }
    sizes.into_iter().min().unwrap()
}

/// The TLVs of one type for addresses in this order, of which the first `from` are done.
fn smallest_cover(values: &[Option<u8>], from: usize) -> usize {
    match values.get(from) {
        None => 0,
        Some(None) => smallest_cover(values, from + 1),
        Some(first) => {
            let ends = (from + 1..=values.len()).take_while(|end| values[end - 1].is_some());
            let size = |end: usize| {
                let indexes = if end - from == values.len() { 0 } else { (end - from).min(2) };
                let value = if values[from..end].iter().all(|value| value == first) {
                    1
                } else {
                    end - from
                };
                3 + indexes + value + smallest_cover(values, end)
            };
            ends.map(size).min().unwrap()
        }
    }
}

/// Over all orders of the addresses from `from` on.
fn smallest_tlvs(marks: &mut [Marks], from: usize) -> usize {
    if from == marks.len() {
        return 2
            + (0..3)
                .map(|kind| smallest_cover(&Vec::from_iter(marks.iter().map(|m| m[kind])), 0))
                .sum::<usize>();
    }
    let mut best = usize::MAX;
    for next in from..marks.len() {
        if !marks[from..next].contains(&marks[next]) {
            marks.swap(from, next);
            best = best.min(smallest_tlvs(marks, from + 1));
            marks.swap(from, next);
        }
    }
    best
}

/// Over all ways to divide the addresses among blocks.
fn smallest_hello(
    hello: &[(Address, Marks)],
    known_tlvs: &mut BTreeMap<Vec<Marks>, usize>,
) -> usize {
    let mut block = vec![0];
    let mut best = vec![0];
    for set in 1..1_usize << hello.len() {
        let members = hello.iter().enumerate().filter(|(i, _)| set & 1 << i != 0);
        let (addresses, mut marks): (Vec<_>, Vec<_>) = members.map(|(_, member)| *member).unzip();
        marks.sort();
        let tlvs = *known_tlvs.entry(marks.clone()).or_insert_with(|| smallest_tlvs(&mut marks, 0));
        block.push(smallest_addresses(&addresses) + tlvs);
        best.push(
            (1..=set)
                .filter(|part| part & !set == 0)
                .map(|part| block[part] + best[set & !part])
                .min()
                .unwrap(),
        );
    }
    FIXED + best.last().unwrap()
}

fn written(hello: &[(Address, Marks)]) -> usize {
    let mut message = MessageBuilder::new(0, hello[0].0.octets().len() as u8);
    message.tlv(TlvBuf::new(0, [0x58])).tlv(TlvBuf::new(1, [0x64]));
    for (address, marks) in hello {
        message.address(
            *address,
            (2..).zip(marks).filter_map(|(kind, value)| Some(TlvBuf::new(kind, [(*value)?]))),
        );
    }
    message.encode(usize::MAX).unwrap().len()
}

/// Mostly symmetric links, as in a real HELLO, whose first address is the sender's.
fn random_marks(position: u8, rng: &mut Rng) -> Marks {
    match (position, rng.random_range(0..12)) {
        (0, _) => [Some(0), None, None],
        (_, 0) => [Some(1), None, None],
        (_, 1) => [None, Some(0), None],
        (_, 2) => [None, Some(2), None],
        (_, 3) => [None, Some(2), Some(1)],
        (_, 4) => [None, None, Some(rng.random_range(0..2))],
        _ => [None, Some(1), None],
    }
}

fn link_local(rng: &mut Rng) -> Address {
    let [vendor, device] =
        [[0x0027_2200, 0x6872_5100][rng.random_range(0..2)], rng.random_range(0..1 << 24)];
    Ipv6Addr::from_bits(0xfe80 << 112 | vendor << 32 | 0xfffe << 24 | device).into()
}

#[test]
fn hellos_of_up_to_eight_addresses_are_within_five_percent_of_the_smallest() {
    type Draw = fn(u8, &mut Rng) -> Address;
    let kinds: [(&str, Draw); 5] = [
        ("consecutive", |position, _| Ipv4Addr::new(192, 0, 2, 1 + position).into()),
        ("scattered in a /8", |_, rng| {
            Ipv4Addr::new(10, rng.random_range(0..3), rng.random_range(0..4), rng.random()).into()
        }),
        ("scattered anywhere", |_, rng| Ipv4Addr::from_bits(rng.random()).into()),
        ("IPv6 link-local", |_, rng| link_local(rng)),
        ("IPv6 link-local and global", |_, rng| match rng.random() {
            true => link_local(rng),
            false => Ipv6Addr::new(
                0x2001,
                0xdb8,
                0,
                rng.random_range(0..2),
                0,
                0,
                0,
                rng.random_range(1..999),
            )
            .into(),
        }),
    ];
    let rng = &mut Rng::seed_from_u64(1);
    let mut known_tlvs = BTreeMap::new();
    let mut worst_of_all = 0.0_f64;
    for (name, draw) in kinds {
        let mut ours = 0;
        let mut least = 0;
        let mut worst = 0.0_f64;
        for count in (1..=8).cycle().take(400) {
            let hello = BTreeMap::from_iter(
                (0..count).map(|position| (draw(position, rng), random_marks(position, rng))),
            );
            let hello = Vec::from_iter(hello);
            let sizes = (written(&hello), smallest_hello(&hello, &mut known_tlvs));
            assert!(sizes.0 >= sizes.1, "the search has missed something: {hello:?}");
            ours += sizes.0;
            least += sizes.1;
            worst = worst.max(sizes.0 as f64 / sizes.1 as f64);
        }
        println!(
            "Airtime, {name}: {:.3} times the smallest in all, {worst:.3} at worst",
            ours as f64 / least as f64
        );
        worst_of_all = worst_of_all.max(worst);
    }
    assert!(worst_of_all <= 1.05);
}
