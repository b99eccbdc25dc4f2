//! The smallest protocol that builds on NHDP: each router tells its neighbors its battery level in
//! its HELLOs, and has no symmetric link to one whose battery is nearly empty.
//!
//! It runs three routers that all hear each other, and prints what the first has learned.

use std::error::Error;
use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::{
    Event, Extended, Extension, IncomingHello, Instant, InterfaceConfig, InterfaceId,
    OutgoingHello, Processed, Router, TupleData, Verdict,
};
use nhdp_rfc5444::TlvBuf;

const RADIO: InterfaceId = InterfaceId(1);
/// TLV types from 224 on are for experiments.
const BATTERY: u8 = 224;
const NEARLY_EMPTY: u8 = 10;

struct Batteries {
    percent: u8,
    /// A level for each neighbor, and nothing for links and 2-hop neighbors.
    others: TupleData<Ipv4Addr, (), Option<u8>, ()>,
}

fn level(hello: &IncomingHello<'_, Ipv4Addr>) -> Option<u8> {
    let mut tlvs = hello.incoming().message.tlvs();
    tlvs.find(|tlv| (tlv.tlv_type, tlv.type_ext) == (BATTERY, 0))?.value?.first().copied()
}

impl Extension<Ipv4Addr> for Batteries {
    /// A HELLO is about to leave.
    fn extend_hello(&mut self, _: &Router<Ipv4Addr>, hello: &mut OutgoingHello<'_, Ipv4Addr>) {
        hello.add_message_tlv(TlvBuf::new(BATTERY, [self.percent]));
    }

    /// A valid HELLO has come, and has changed nothing yet.
    fn judge_hello(
        &mut self,
        _: &Router<Ipv4Addr>,
        hello: &IncomingHello<'_, Ipv4Addr>,
    ) -> Verdict {
        match level(hello) {
            Some(101..) => Verdict::Discard("its battery is more than full"),
            Some(..NEARLY_EMPTY) => Verdict::NotSymmetric,
            _ => Verdict::Process,
        }
    }

    /// A tuple has come, changed or gone. Our data comes and goes with it.
    fn event(&mut self, _: &mut Router<Ipv4Addr>, event: &Event<Ipv4Addr>) {
        self.others.observe(event, |stays, goes| *stays = stays.or(goes));
    }

    /// NHDP has processed the HELLO, and says which tuples are its sender's.
    fn hello_processed(&mut self, _: &mut Router<Ipv4Addr>, processed: &Processed<'_, Ipv4Addr>) {
        self.others.neighbors.insert(processed.neighbor, level(&processed.hello));
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut now = Instant::ZERO;
    let mut nodes = Vec::new();
    for (host, percent) in [(1, 90), (2, 60), (3, 5)] {
        let mut router = Router::new(host.into());
        router.set_interface(now, RADIO, InterfaceConfig::new([Ipv4Addr::new(192, 0, 2, host)]))?;
        nodes.push(Extended::new(router, Batteries { percent, others: TupleData::default() }));
    }
    while now < Instant::ZERO + Duration::from_secs(5) {
        now = nodes.iter().filter_map(Extended::poll_timeout).min().ok_or("nothing is due")?;
        for from in 0..nodes.len() {
            nodes[from].handle_timeout(now);
            while let Some(sent) = nodes[from].poll_transmit() {
                for to in (0..nodes.len()).filter(|to| *to != from) {
                    nodes[to].handle_packet(
                        now,
                        RADIO,
                        sent.source,
                        sent.destination,
                        &sent.packet,
                    );
                }
            }
            while nodes[from].poll_event().is_some() {}
        }
    }
    for neighbor in nodes[0].router().neighbors() {
        let percent = nodes[0].extension().others.neighbors[&neighbor.id()].unwrap_or(0);
        let address = neighbor.scoped_addresses()[0].prefix();
        println!("{address}: {percent}%, symmetric: {}", neighbor.is_symmetric());
    }
    Ok(())
}
