//! `nhdpctl decode`. Each packet is written straight from its octets, as soon as it is read.

mod decoded;
mod json;
mod text;

use std::io::{self, Write};
use std::path::Path;

use anyhow::ensure;

use self::decoded::Decoded;
use crate::input::{self, Opened};

pub(crate) fn run(out: &mut dyn Write, file: &Path, json: bool) -> anyhow::Result<()> {
    let Opened { mut input, is_live } = input::open(file)?;
    let mut array = if json { Some(json::Array::start(out)?) } else { None };
    let mut count = 0;
    let mut malformed = 0;
    // A damaged capture's error waits until the packets before it have been written in full.
    let ending = loop {
        let found = match input.next_packet() {
            Ok(Some(found)) => found,
            end => break end,
        };
        let decoded = Decoded::of(&found);
        count += 1;
        malformed += u64::from(decoded.fault.is_some());
        match &mut array {
            Some(array) => array.write(out, &decoded)?,
            None => text::write(out, count, &decoded)?,
        }
        if is_live {
            out.flush()?;
        }
    };
    if let Some(array) = array {
        array.finish(out)?;
    }
    out.flush()?;
    let outcome = ending.and_then(|_| verdict(count, malformed));
    input::report(input.passed_over(), outcome)
}

/// The command's outcome once all of its `count` packets have been read.
fn verdict(count: u64, malformed: u64) -> anyhow::Result<()> {
    if count == 0 {
        writeln!(io::stderr(), "the capture has no packet to UDP port 269")?;
    }
    ensure!(malformed == 0, "malformed packets: {malformed} of {count}");
    Ok(())
}
