//! A decoded packet for people, with the names that NHDP and OLSRv2 give its numbers.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::{Duration, SystemTime};

use nhdp_rfc5444::TimeCode;

use super::{Attribute, Decoded, DecodedMessage};

/// The start of the year 10000, from which RFC 3339 has no way to write a time.
const END_OF_TIME: f64 = 253_402_300_800.0;

pub(super) fn write(out: &mut dyn Write, number: usize, packet: &Decoded) -> io::Result<()> {
    let time = packet.time.filter(|time| *time < END_OF_TIME);
    let time = time.map(|time| {
        humantime::format_rfc3339_millis(SystemTime::UNIX_EPOCH + Duration::from_secs_f64(time))
    });
    let seq = packet.content.as_ref().and_then(|content| content.seq);
    writeln!(
        out,
        "packet {number}{}{}{}",
        field("at", time),
        field("from", packet.source),
        field("seq", seq)
    )?;
    if let Some(content) = &packet.content {
        content.tlvs.iter().try_for_each(|tlv| writeln!(out, "  {}", unnamed(tlv, None)))?;
        content.messages.iter().try_for_each(|message| write_message(out, message))?;
    }
    packet.fault.iter().try_for_each(|fault| {
        writeln!(out, "  MALFORMED at octet {}: {}", fault.offset, fault.error)
    })
}

fn write_message(out: &mut dyn Write, message: &DecodedMessage) -> io::Result<()> {
    match message.msg_type {
        0 => write!(out, "  HELLO")?,
        1 => write!(out, "  TC")?,
        other => write!(out, "  message type {other}")?,
    }
    let hops = field("hop limit", message.hop_limit) + &field("hop count", message.hop_count);
    writeln!(
        out,
        "{}{hops}{}",
        field("originator", message.originator.as_ref()),
        field("seq", message.seq)
    )?;
    message.tlvs.iter().try_for_each(|tlv| writeln!(out, "    {}", message_tlv(tlv)))?;

    let names =
        message.addresses.iter().map(|object| match object.prefix_len == message.addr_len * 8 {
            true => object.address.clone(),
            false => format!("{}/{}", object.address, object.prefix_len),
        });
    let width = names.clone().map(|name| name.len()).max().unwrap_or(0);
    names.zip(&message.addresses).try_for_each(|(name, object)| {
        let tlvs: Vec<_> = object.tlvs.iter().map(address_tlv).collect();
        writeln!(out, "    {}", format!("{name:width$}  {}", tlvs.join(", ")).trim_end())
    })
}

fn field(name: &str, value: Option<impl Display>) -> String {
    value.map(|value| format!(", {name} {value}")).unwrap_or_default()
}

/// The value of a TLV that has one octet and no type extension.
fn octet(tlv: &Attribute) -> Option<u8> {
    u8::from_str_radix(tlv.value.as_ref().filter(|hex| hex.len() == 2 && tlv.ext == 0)?, 16).ok()
}

fn message_tlv(tlv: &Attribute) -> String {
    let name = match (tlv.tlv_type, tlv.ext) {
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

fn address_tlv(tlv: &Attribute) -> String {
    let (name, values): (_, &[&str]) = match (tlv.tlv_type, tlv.ext) {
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
fn unnamed(tlv: &Attribute, name: Option<&str>) -> String {
    let name = name.map_or_else(|| format!("TLV {}", tlv.tlv_type), String::from);
    let ext = if tlv.ext == 0 { String::new() } else { format!(" ext {}", tlv.ext) };
    let value = tlv.value.as_ref().filter(|hex| !hex.is_empty()).map(|hex| format!(" = 0x{hex}"));
    format!("{name}{ext}{}", value.unwrap_or_default())
}
