//! Times the costliest HELLOs that we can think of at two sizes, to show how the work grows.

use std::error::Error;
use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::{Discard, Event, Instant, InterfaceConfig, InterfaceId, Prefix, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};

type Outcome<T> = Result<T, Box<dyn Error>>;
/// Packets with their senders. All but the last only set the scene.
type Attack = Vec<(u32, Vec<u8>)>;

const US: u32 = 0x0b00_0001;
const THEM: u32 = 0x0a00_0001;

/// Each address has a prefix length and a TLV.
fn hello(addresses: impl Iterator<Item = (u32, u8, [u8; 2])>) -> Outcome<Vec<u8>> {
    let mut message = MessageBuilder::new(0, 4);
    message.tlv(TlvBuf::new(1, [0x64]));
    for (address, len, [tlv_type, value]) in addresses {
        message.address(
            Prefix::new(Ipv4Addr::from_bits(address), len).ok_or("too long")?,
            [TlvBuf::new(tlv_type, [value])],
        );
    }
    Ok(PacketBuilder::new().message(&message.encode(usize::MAX)?).encode()?)
}

/// `16 n` TLVs, each over all 255 addresses of a block.
fn overlapping_tlvs(n: u32) -> Outcome<Attack> {
    let tlvs = [3, 0].repeat(16 * n as usize);
    let body = [
        &[0, 4, 1, 0x10, 1, 0x64, 255, 0x80, 3, 10, 0, 1][..],
        &Vec::from_iter(0..255),
        &(tlvs.len() as u16).to_be_bytes(),
        &tlvs,
    ]
    .concat();
    Ok(vec![(THEM, [&[0, 0, 3][..], &(body.len() as u16 + 4).to_be_bytes(), &body].concat())])
}

/// `n` nested prefixes over `n` neighbors.
fn nested_prefixes(n: u32) -> Outcome<Attack> {
    let merger = hello((0..n).map(|i| (THEM + i, 8 + (i % 8) as u8, [2, 0])))?;
    Ok([crowd(n)?, vec![(THEM, merger)]].concat())
}

/// One prefix over `n` neighbors. It is the table that grows here, and not the packet.
fn one_wide_prefix(n: u32) -> Outcome<Attack> {
    Ok([crowd(n)?, vec![(THEM, hello([(THEM, 8, [2, 0])].into_iter())?)]].concat())
}

fn crowd(n: u32) -> Outcome<Attack> {
    let bare = hello([].into_iter())?;
    Ok((0..n).map(|i| (THEM + i, bare.clone())).collect())
}

/// `8 n` new 2-hop addresses, each between two that the link has.
fn interleaved_two_hop(n: u32) -> Outcome<Attack> {
    let half = |odd| {
        hello((0..8 * n).map(|i| (THEM + 1 + 2 * i + odd, 32, [3, 1])).chain([(US, 32, [3, 1])]))
    };
    Ok(vec![(THEM, half(0)?), (THEM, half(1)?)])
}

/// A neighbor with `n` addresses changes them all.
fn renumbering(n: u32) -> Outcome<Attack> {
    let from = |first: u32| {
        hello((first..first + n).chain([THEM]).map(|i| (i, 32, [2, 0])).chain([(US, 32, [3, 1])]))
    };
    Ok(vec![(THEM, from(THEM + 1)?), (THEM, from(THEM + 1 + n)?)])
}

fn time(attack: &Attack) -> Outcome<Duration> {
    let mut router = Router::new(0);
    let mut parameters = *router.parameters();
    parameters.limits.neighbor_links = usize::MAX;
    router.set_parameters(Instant::ZERO, parameters);
    router.set_interface(Instant::ZERO, InterfaceId(1), InterfaceConfig::new([US.into()]))?;
    let mut last = Duration::ZERO;
    for (sender, packet) in attack {
        let start = std::time::Instant::now();
        router.handle_packet(
            Instant::ZERO,
            InterfaceId(1),
            Ipv4Addr::from_bits(*sender),
            LL_MANET_ROUTERS_V4,
            packet,
        );
        last = start.elapsed();
        while let Some(event) = router.poll_event() {
            if let Event::Discarded { reason, .. } = event
                && reason != Discard::CoversNeighbor
            {
                return Err(reason.into());
            }
        }
    }
    Ok(last)
}

fn main() -> Outcome<()> {
    let shapes = [
        ("overlapping TLVs", overlapping_tlvs as fn(u32) -> Outcome<Attack>),
        ("nested prefixes", nested_prefixes),
        ("interleaved 2-hop addresses", interleaved_two_hop),
        ("renumbering", renumbering),
        ("one wide prefix", one_wide_prefix),
    ];
    for (name, shape) in shapes {
        let best = |n| -> Outcome<Duration> {
            let attack = shape(n)?;
            (0..25).try_fold(Duration::MAX, |best, _| Ok(best.min(time(&attack)?)))
        };
        let small = best(100)?;
        let large = best(1000)?;
        println!(
            "{name}: {small:.1?}, and at ten times the size {large:.1?}, which is {:.1} times",
            large.div_duration_f64(small)
        );
    }
    Ok(())
}
