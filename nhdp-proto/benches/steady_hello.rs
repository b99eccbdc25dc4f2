//! Receives HELLOs of 100 addresses from 100 neighbors, for `tests/benches/run` to count with
//! callgrind.

use std::error::Error;
use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::{Instant, InterfaceConfig, InterfaceId, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};

const RADIO: InterfaceId = InterfaceId(1);
const ROUNDS: usize = 10;

fn host(number: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, number)
}

type Hellos = Vec<(Ipv4Addr, Vec<u8>)>;

/// Each reports all the others as symmetric, but for one, which has the LINK_STATUS `last`.
fn hellos(last: u8) -> Result<Hellos, Box<dyn Error>> {
    let mut hellos = Vec::new();
    for sender in 2..=101 {
        let mut hello = MessageBuilder::new(0, 4);
        hello.tlv(TlvBuf::new(1, [0x64])).address(host(sender), [TlvBuf::new(2, [0])]);
        for other in (1..=100).filter(|other| *other != sender) {
            hello.address(host(other), [TlvBuf::new(3, [1])]);
        }
        hello.address(host(102), [TlvBuf::new(3, [last])]);
        hellos.push((
            host(sender),
            PacketBuilder::new().seq_num(0).message(&hello.encode(1280)?).encode()?,
        ));
    }
    Ok(hellos)
}

fn main() -> Result<(), Box<dyn Error>> {
    let others = hellos(0)?;
    let hellos = hellos(1)?;
    let mut router = Router::new(0);
    let mut now = Instant::ZERO;
    router.set_interface(now, RADIO, InterfaceConfig::new([host(1)]))?;
    round(&mut router, &mut now, &hellos);
    steady(&mut router, &mut now, &hellos);
    changed(&mut router, &mut now, [&others, &hellos]);
    let tuples: usize = router.links().map(|link| link.two_hop().len()).sum();
    println!("{} HELLOs of each kind kept {tuples} 2-hop tuples", ROUNDS * hellos.len());
    Ok(())
}

#[inline(never)]
fn steady(router: &mut Router<Ipv4Addr>, now: &mut Instant, hellos: &[(Ipv4Addr, Vec<u8>)]) {
    (0..ROUNDS).for_each(|_| round(router, now, hellos));
}

/// Each HELLO adds or removes a 2-hop tuple.
#[inline(never)]
fn changed(router: &mut Router<Ipv4Addr>, now: &mut Instant, turns: [&Hellos; 2]) {
    turns.iter().cycle().take(ROUNDS).for_each(|hellos| round(router, now, hellos));
}

fn round(router: &mut Router<Ipv4Addr>, now: &mut Instant, hellos: &[(Ipv4Addr, Vec<u8>)]) {
    for (sender, packet) in hellos {
        *now = *now + Duration::from_millis(20);
        router.handle_packet(*now, RADIO, *sender, LL_MANET_ROUTERS_V4, packet);
        while router.poll_event().is_some() {}
        std::hint::black_box(router.poll_timeout());
    }
}
