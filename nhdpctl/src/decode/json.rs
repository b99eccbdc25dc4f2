//! Decoded packets for scripts.

use std::cell::Cell;
use std::io::{self, Write};
use std::net::IpAddr;

use nhdp_rfc5444::{Message, Packet, Tlv};
use serde::{Serialize, Serializer};
use serde_json::ser::{Formatter, PrettyFormatter};

use super::decoded::{Decoded, Fault, addresses};

/// The array of packets, written one by one.
pub(super) struct Array {
    formatter: PrettyFormatter<'static>,
    is_empty: bool,
}

impl Array {
    pub(super) fn start(out: &mut dyn Write) -> io::Result<Self> {
        let mut formatter = PrettyFormatter::new();
        formatter.begin_array(out)?;
        Ok(Self { formatter, is_empty: true })
    }

    pub(super) fn write(&mut self, out: &mut dyn Write, decoded: &Decoded<'_>) -> io::Result<()> {
        self.formatter.begin_array_value(out, std::mem::take(&mut self.is_empty))?;
        let indented = self.formatter.clone();
        packet(decoded)
            .serialize(&mut serde_json::Serializer::with_formatter(&mut *out, indented))?;
        self.formatter.end_array_value(out)
    }

    pub(super) fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.formatter.end_array(out)?;
        writeln!(out)
    }
}

/// An array that is never held: one packet can stand for millions of addresses and TLVs.
struct Each<I>(Cell<Option<I>>);

fn each<I: Iterator<Item: Serialize>>(items: I) -> Each<I> {
    Each(Cell::new(Some(items)))
}

impl<I: Iterator<Item: Serialize>> Serialize for Each<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

fn packet(decoded: &Decoded<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Object<'a, C> {
        /// The time of capture, in seconds since 1970.
        #[serde(skip_serializing_if = "Option::is_none")]
        time: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        source: Option<IpAddr>,
        #[serde(flatten)]
        fault: &'a Option<Fault>,
        #[serde(flatten)]
        content: Option<C>,
    }
    Object {
        time: decoded.found.time.map(|time| time.as_secs_f64()),
        source: decoded.found.ends.map(|ends| ends.source),
        fault: &decoded.fault,
        content: decoded.packet.map(content),
    }
}

/// All that is well formed in a packet.
fn content(packet: Packet<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Object<T, M> {
        version: u8,
        seq: Option<u16>,
        tlvs: T,
        messages: M,
    }
    Object {
        version: 0,
        seq: packet.seq_num(),
        tlvs: each(packet.tlvs().map(tlv)),
        messages: each(packet.messages().flatten().map(message)),
    }
}

fn message(message: Message<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Object<T, A> {
        r#type: u8,
        addr_len: u8,
        originator: Option<String>,
        hop_limit: Option<u8>,
        hop_count: Option<u8>,
        seq: Option<u16>,
        tlvs: T,
        addresses: A,
    }
    #[derive(Serialize)]
    struct Address<T> {
        address: String,
        prefix_len: u8,
        tlvs: T,
    }
    Object {
        r#type: message.msg_type(),
        addr_len: message.addr_len(),
        originator: message.originator().map(|address| address.to_string()),
        hop_limit: message.hop_limit(),
        hop_count: message.hop_count(),
        seq: message.seq_num(),
        tlvs: each(message.tlvs().map(tlv)),
        addresses: each(addresses(message).map(|(object, tlvs)| Address {
            address: object.address.to_string(),
            prefix_len: object.prefix_len,
            tlvs: each(tlvs.map(tlv)),
        })),
    }
}

fn tlv(tlv: Tlv<'_>) -> impl Serialize {
    #[derive(Serialize)]
    struct Object {
        r#type: u8,
        ext: u8,
        /// The TLV's value in hex.
        value: Option<String>,
    }
    Object { r#type: tlv.tlv_type, ext: tlv.type_ext, value: tlv.value.map(hex::encode) }
}
