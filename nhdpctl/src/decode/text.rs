//! A decoded packet for people, with the names that NHDP and OLSRv2 give its numbers.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::{Duration, SystemTime};

use nhdp_rfc5444::{AddressObject, Message, TimeCode, Tlv};

use super::decoded::{Decoded, addresses};

/// The start of the year 10000, from which RFC 3339 has no way to write a time.
const END_OF_TIME: Duration = Duration::from_secs(253_402_300_800);

pub(super) fn write(out: &mut dyn Write, number: u64, decoded: &Decoded<'_>) -> io::Result<()> {
    let time = decoded.found.time.filter(|time| *time < END_OF_TIME);
    writeln!(
        out,
        "packet {number}{}{}{}",
        field("at", time.map(|t| humantime::format_rfc3339_millis(SystemTime::UNIX_EPOCH + t))),
        field("from", decoded.found.ends.map(|ends| ends.source)),
        field("seq", decoded.packet.and_then(|packet| packet.seq_num()))
    )?;
    if let Some(packet) = decoded.packet {
        for tlv in packet.tlvs() {
            writeln!(out, "  {}", unnamed(tlv, None))?;
        }
        for message in packet.messages().flatten() {
            write_message(out, message)?;
        }
    }
    if let Some(fault) = &decoded.fault {
        writeln!(out, "  MALFORMED at octet {}: {}", fault.offset, fault.error)?;
    }
    Ok(())
}

fn write_message(out: &mut dyn Write, message: Message<'_>) -> io::Result<()> {
    match message.msg_type() {
        0 => write!(out, "  HELLO")?,
        1 => write!(out, "  TC")?,
        other => write!(out, "  message type {other}")?,
    }
    writeln!(
        out,
        "{}{}{}{}",
        field("originator", message.originator()),
        field("hop limit", message.hop_limit()),
        field("hop count", message.hop_count()),
        field("seq", message.seq_num())
    )?;
    for tlv in message.tlvs() {
        writeln!(out, "    {}", message_tlv(tlv))?;
    }

    let name = |object: AddressObject| match object.prefix_len == message.addr_len() * 8 {
        true => object.address.to_string(),
        false => format!("{}/{}", object.address, object.prefix_len),
    };
    let width = addresses(message).map(|(object, _)| name(object).len()).max().unwrap_or(0);
    for (object, tlvs) in addresses(message) {
        let tlvs = Vec::from_iter(tlvs.map(address_tlv)).join(", ");
        let line = format!("{:width$}  {tlvs}", name(object));
        writeln!(out, "    {}", line.trim_end())?;
    }
    Ok(())
}

/// A name and its value, to be appended to a line. It is empty if there is no value.
fn field(name: &str, value: Option<impl Display>) -> String {
    value.map(|value| format!(", {name} {value}")).unwrap_or_default()
}

/// The value of a TLV that has one octet and no type extension.
fn octet(tlv: Tlv<'_>) -> Option<u8> {
    match (tlv.type_ext, tlv.value) {
        (0, Some(&[octet])) => Some(octet),
        _ => None,
    }
}

fn message_tlv(tlv: Tlv<'_>) -> String {
    let name = match (tlv.tlv_type, tlv.type_ext) {
        (0, 0) => Some("INTERVAL_TIME"),
        (1, 0) => Some("VALIDITY_TIME"),
        (5, _) => Some("ICV"),
        (6, _) => Some("TIMESTAMP"),
        (7, 0) => Some("MPR_WILLING"),
        (8, 0 | 1) => Some("CONT_SEQ_NUM"),
        _ => None,
    };
    match (name, octet(tlv)) {
        (Some(name), Some(code)) if tlv.tlv_type <= 1 => {
            format!("{name} = {:?}", TimeCode(code).duration())
        }
        _ => unnamed(tlv, name),
    }
}

fn address_tlv(tlv: Tlv<'_>) -> String {
    let (name, values): (_, &[&str]) = match (tlv.tlv_type, tlv.type_ext) {
        (2, 0) => ("LOCAL_IF", &["THIS_IF", "OTHER_IF"]),
        (3, 0) => ("LINK_STATUS", &["LOST", "SYMMETRIC", "HEARD"]),
        (4, 0) => ("OTHER_NEIGHB", &["LOST", "SYMMETRIC"]),
        (7, _) => ("LINK_METRIC", &[]),
        (8, 0) => ("MPR", &[]),
        (9, 0) => ("NBR_ADDR_TYPE", &[]),
        (10, 0) => ("GATEWAY", &[]),
        _ => return unnamed(tlv, None),
    };
    match octet(tlv).and_then(|value| values.get(usize::from(value))) {
        Some(value) => format!("{name} = {value}"),
        None => unnamed(tlv, Some(name)),
    }
}

/// A TLV whose value has no name, under the name of its type if that has one.
fn unnamed(tlv: Tlv<'_>, name: Option<&str>) -> String {
    let name = name.map_or_else(|| format!("TLV {}", tlv.tlv_type), String::from);
    let ext = if tlv.type_ext == 0 { String::new() } else { format!(" ext {}", tlv.type_ext) };
    let value = tlv.value.filter(|value| !value.is_empty());
    let value = value.map(|value| format!(" = 0x{}", hex::encode(value)));
    format!("{name}{ext}{}", value.unwrap_or_default())
}
