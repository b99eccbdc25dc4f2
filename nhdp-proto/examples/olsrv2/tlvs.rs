//! OLSRv2's TLVs in a HELLO (RFC 7181 §13.3), and the checks of §15.3.1 on them.

use std::collections::BTreeMap;

use nhdp_proto::{Address, IncomingHello, LinkStatus, Prefix};
use nhdp_rfc5444::{Tlv, TlvBuf};

pub(crate) const MPR_WILLING: u8 = 7;
const LINK_METRIC: u8 = 7;
pub(crate) const MPR: u8 = 8;

pub(crate) const FLOODING: u8 = 1;
pub(crate) const ROUTING: u8 = 2;

/// A metric in the compressed form of §6.2, whose order is that of the values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Metric(u16);

impl Metric {
    /// The smallest that is not less than `value`, or else MAXIMUM_METRIC.
    pub(crate) fn at_least(value: u32) -> Self {
        (0..0xfff).map(Self).find(|metric| metric.value() >= value).unwrap_or(Self(0xfff))
    }

    pub(crate) fn value(self) -> u32 {
        ((257 + u32::from(self.0 & 0xff)) << (self.0 >> 8)) - 256
    }
}

/// Those kinds and directions of Table 4 that a receiver uses, by bit.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    LinkIn = 0,
    NeighborIn = 2,
    NeighborOut = 3,
}

/// A metric for each bit of Table 4. `None` is UNKNOWN_METRIC.
pub(crate) type Metrics = [Option<Metric>; 4];

/// One LINK_METRIC TLV for each distinct value.
pub(crate) fn metric_tlvs(metrics: Metrics) -> impl Iterator<Item = TlvBuf> {
    let mut values = BTreeMap::new();
    for (bit, metric) in metrics.into_iter().enumerate() {
        if let Some(Metric(code)) = metric {
            *values.entry(code).or_insert(code) |= 0x8000 >> bit;
        }
    }
    values.into_values().map(|value| TlvBuf::new(LINK_METRIC, value.to_be_bytes()))
}

/// What a HELLO says of one address.
#[derive(Clone, Copy, Default)]
pub(crate) struct Said {
    pub(crate) status: Option<LinkStatus>,
    pub(crate) metrics: Metrics,
    pub(crate) mpr: u8,
}

impl Said {
    /// Adds what is said of another copy of the address, or another address of the interface.
    pub(crate) fn add_metrics(&mut self, metrics: Metrics) -> Result<(), &'static str> {
        for (known, new) in self.metrics.iter_mut().zip(metrics) {
            if new.is_some_and(|new| *known.get_or_insert(new) != new) {
                return Err("it gives an address two metrics of one kind");
            }
        }
        Ok(())
    }
}

/// OLSRv2's part of a HELLO.
pub(crate) struct Content<A> {
    /// WILL_FLOODING and WILL_ROUTING. A router that only speaks NHDP has none.
    pub(crate) willingness: Option<(u8, u8)>,
    pub(crate) addresses: BTreeMap<Prefix<A>, Said>,
}

/// RFC 7188 §4: missing octets are zero, and surplus ones are ignored.
fn octet(tlv: Tlv<'_>, index: usize) -> u8 {
    tlv.value.and_then(|value| value.get(index)).copied().unwrap_or(0)
}

pub(crate) fn read<A: Address>(hello: &IncomingHello<'_, A>) -> Result<Content<A>, &'static str> {
    let message = hello.incoming().message;
    let mut willing = message.tlvs().filter(|tlv| (tlv.tlv_type, tlv.type_ext) == (MPR_WILLING, 0));
    let willingness = willing.next().map(|tlv| (octet(tlv, 0) >> 4, octet(tlv, 0) & 0xf));
    if willing.next().is_some() {
        return Err("it has more than one MPR_WILLING");
    }
    let reported =
        hello.reported().map(|(address, status)| (address, Said { status, ..Said::default() }));
    let mut addresses: BTreeMap<_, _> = reported.collect();
    for (address, tlv) in hello.address_tlvs(LINK_METRIC, 0) {
        let value = u16::from_be_bytes([octet(tlv, 0), octet(tlv, 1)]);
        let metrics =
            [0, 1, 2, 3].map(|bit| (value & 0x8000 >> bit != 0).then_some(Metric(value & 0xfff)));
        addresses.get_mut(&address).map_or(Ok(()), |said| said.add_metrics(metrics))?;
    }
    for (address, tlv) in hello.address_tlvs(MPR, 0) {
        match (octet(tlv, 0) & (FLOODING | ROUTING), addresses.get_mut(&address)) {
            // With no bit set it says nothing (RFC 7188).
            (0, _) => {}
            (bits, Some(said)) if said.status == Some(LinkStatus::Symmetric) => said.mpr |= bits,
            _ => return Err("it selects an MPR over a link that is not symmetric"),
        }
    }
    Ok(Content { willingness, addresses })
}
