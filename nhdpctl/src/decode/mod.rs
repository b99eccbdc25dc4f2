//! `nhdpctl decode`.

mod text;

use std::io::Write;
use std::net::IpAddr;
use std::path::Path;

use anyhow::ensure;
use nhdp_rfc5444::{Message, Packet, ParseError, Tlv};
use serde::Serialize;

use crate::input::{self, Found, Input};
use crate::write_json;

#[derive(Serialize)]
struct Decoded {
    /// Seconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<IpAddr>,
    /// The first thing that is wrong with it.
    #[serde(flatten)]
    fault: Option<Fault>,
    /// All that is well formed in it, unless its header is not.
    #[serde(flatten)]
    content: Option<Content>,
}

#[derive(Serialize)]
struct Fault {
    error: String,
    offset: usize,
}

#[derive(Serialize)]
struct Content {
    version: u8,
    seq: Option<u16>,
    tlvs: Vec<Attribute>,
    messages: Vec<DecodedMessage>,
}

#[derive(Serialize)]
struct DecodedMessage {
    #[serde(rename = "type")]
    msg_type: u8,
    addr_len: u8,
    originator: Option<String>,
    hop_limit: Option<u8>,
    hop_count: Option<u8>,
    seq: Option<u16>,
    tlvs: Vec<Attribute>,
    addresses: Vec<DecodedAddress>,
}

#[derive(Serialize)]
struct DecodedAddress {
    address: String,
    prefix_len: u8,
    tlvs: Vec<Attribute>,
}

#[derive(Serialize)]
struct Attribute {
    #[serde(rename = "type")]
    tlv_type: u8,
    ext: u8,
    /// In hex.
    value: Option<String>,
}

pub(crate) fn run(out: &mut dyn Write, file: &Path, json: bool) -> anyhow::Result<()> {
    let Input { packets, ending } = input::read(file)?;
    let decoded: Vec<_> = packets.iter().map(decode).collect();
    if json {
        write_json(out, &decoded)?;
    } else {
        (1..).zip(&decoded).try_for_each(|(number, packet)| text::write(out, number, packet))?;
    }
    ending?;
    if decoded.is_empty() {
        writeln!(std::io::stderr(), "the capture has no packet to UDP port 269")?;
    }
    let malformed = decoded.iter().filter(|packet| packet.fault.is_some()).count();
    ensure!(malformed == 0, "malformed packets: {malformed} of {}", decoded.len());
    Ok(())
}

fn decode(found: &Found) -> Decoded {
    let mut fault = found.cut.then(|| Fault {
        error: "the capture's snap length cut it short".into(),
        offset: found.octets.len(),
    });
    let mut note = |error: ParseError| {
        fault.get_or_insert(Fault { error: error.cause.to_string(), offset: error.offset });
    };
    let content = Packet::parse(&found.octets).map_err(&mut note).ok().map(|packet| Content {
        version: 0,
        seq: packet.seq_num(),
        tlvs: packet.tlvs().map(attribute).collect(),
        messages: packet
            .messages()
            .filter_map(|parsed| parsed.map_err(&mut note).ok())
            .map(message)
            .collect(),
    });
    Decoded {
        time: found.time.map(|time| time.as_secs_f64()),
        source: found.ends.map(|(source, _)| source),
        fault,
        content,
    }
}

fn message(message: Message<'_>) -> DecodedMessage {
    let addresses = message.address_blocks().flat_map(|block| {
        block.addresses().enumerate().map(move |(index, object)| DecodedAddress {
            address: object.address.to_string(),
            prefix_len: object.prefix_len,
            tlvs: block.tlvs().filter_map(|tlv| tlv.at(index)).map(attribute).collect(),
        })
    });
    DecodedMessage {
        msg_type: message.msg_type(),
        addr_len: message.addr_len(),
        originator: message.originator().map(|address| address.to_string()),
        hop_limit: message.hop_limit(),
        hop_count: message.hop_count(),
        seq: message.seq_num(),
        tlvs: message.tlvs().map(attribute).collect(),
        addresses: addresses.collect(),
    }
}

fn attribute(tlv: Tlv<'_>) -> Attribute {
    Attribute { tlv_type: tlv.tlv_type, ext: tlv.type_ext, value: tlv.value.map(hex::encode) }
}
