//! `nhdpctl decode`. Each packet is written straight from its octets, as soon as it is read.

mod json;
mod text;

use std::io::Write;
use std::path::Path;

use anyhow::ensure;
use nhdp_rfc5444::{AddressObject, Message, Packet, Tlv};
use serde::Serialize;

use crate::input::{Found, Input};

struct Decoded<'a> {
    found: &'a Found,
    /// The first thing that is wrong with it.
    fault: Option<Fault>,
    /// `None` if its header is malformed.
    packet: Option<Packet<'a>>,
}

#[derive(Serialize)]
struct Fault {
    error: String,
    offset: usize,
}

pub(crate) fn run(out: &mut dyn Write, file: &Path, json: bool) -> anyhow::Result<()> {
    let mut input = Input::open(file)?;
    let mut array = json.then(|| json::Array::start(out)).transpose()?;
    let (mut count, mut malformed) = (0, 0u64);
    let ending = loop {
        let found = match input.next() {
            Ok(Some(found)) => found,
            end => break end,
        };
        let decoded = Decoded::of(&found);
        count += 1;
        malformed += u64::from(decoded.fault.is_some());
        match &mut array {
            Some(array) => array.write(out, &decoded),
            None => text::write(out, count, &decoded),
        }?;
        if input.is_live() {
            out.flush()?;
        }
    };
    if let Some(array) = array {
        array.finish(out)?;
    }
    out.flush()?;
    input.passed_over().report(ending.and_then(|_| {
        if count == 0 {
            writeln!(std::io::stderr(), "the capture has no packet to UDP port 269")?;
        }
        ensure!(malformed == 0, "malformed packets: {malformed} of {count}");
        Ok(())
    }))
}

impl<'a> Decoded<'a> {
    fn of(found: &'a Found) -> Self {
        let parsed = Packet::parse(&found.octets);
        let packet = parsed.as_ref().ok().copied();
        let error = parsed.err().or_else(|| packet?.messages().find_map(Result::err));
        let fault = match found.cut {
            Some(why) => Some(Fault { error: why.into(), offset: found.octets.len() }),
            None => error.map(|e| Fault { error: e.cause.to_string(), offset: e.offset }),
        };
        Self { found, fault, packet }
    }
}

/// Each address of a message, with the TLVs that apply to it.
fn addresses<'a>(
    message: Message<'a>,
) -> impl Iterator<Item = (AddressObject, impl Iterator<Item = Tlv<'a>>)> {
    message.address_blocks().flat_map(|block| {
        let tlvs = move |index| block.tlvs().filter_map(move |tlv| tlv.at(index));
        block.addresses().enumerate().map(move |(index, object)| (object, tlvs(index)))
    })
}
