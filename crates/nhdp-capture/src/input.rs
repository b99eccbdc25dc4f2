//! Tells a capture from hex text, and gives the packets of either one by one.

use std::io::{Cursor, Read};

use anyhow::{Context, bail};

use crate::found::Found;
use crate::hex_text;
use crate::passed_over::PassedOver;
use crate::pcap::{Capture, Format};
use crate::sieve::Sieve;

/// A capture or hex text that gives its packets one by one.
pub struct Input<'a> {
    name: String,
    source: Source<'a>,
    sieve: Sieve,
    has_found_any: bool,
}

enum Source<'a> {
    Capture(Capture<'a>),
    /// The octets of each packet or frame of the text that is still to come.
    Hex(std::vec::IntoIter<Vec<u8>>),
}

impl<'a> Input<'a> {
    /// Reads a capture's header, or all of a hex text. Errors call the input by `name`.
    pub fn new(mut file: impl Read + 'a, name: String) -> anyhow::Result<Self> {
        let mut magic = Vec::new();
        let read = file.by_ref().take(4).read_to_end(&mut magic);
        read.with_context(|| format!("cannot read {name}"))?;
        if let Some(program) = unpacker(&magic) {
            bail!("{name} is compressed with {program}; use `{program} -dc FILE |` and read -");
        }
        let format = Format::of(&magic);
        let whole = Cursor::new(magic).chain(file);
        let mut sieve = Sieve::default();
        let source = match format {
            Some(format) => Source::Capture(Capture::new(format, whole).context(name.clone())?),
            None => {
                let text = daemon_kit::read_at_most(whole, hex_text::LIMIT_MIB << 20);
                let text = text.with_context(|| {
                    format!("{name} is not a pcap or pcapng, and cannot be read as hex text")
                })?;
                let packets = hex_text::parse(&text, &mut sieve.passed_over);
                Source::Hex(packets.context(name.clone())?.into_iter())
            }
        };
        Ok(Self { name, source, sieve, has_found_any: false })
    }

    /// Whether the input is a pcap or pcapng, and not hex text.
    pub fn is_capture(&self) -> bool {
        matches!(self.source, Source::Capture(_))
    }

    /// The counts of what has been passed over so far. The caller may add what it passes over.
    pub fn passed_over(&mut self) -> &mut PassedOver {
        &mut self.sieve.passed_over
    }

    /// The next packet, or `None` at the end. An error ends the input too, and the packets before
    /// it are good.
    pub fn next_packet(&mut self) -> anyhow::Result<Option<Found>> {
        while self.sieve.ready.is_empty() {
            let has_more = self.advance();
            if matches!(has_more, Ok(true)) {
                continue;
            }
            self.sieve.finish();
            has_more.context(self.name.clone())?;
            if !self.has_found_any && self.sieve.passed_over.has_unread_link() {
                bail!("{}: capture on an Ethernet or Wi-Fi interface, or on `any`", self.name);
            }
            return Ok(None);
        }
        self.has_found_any = true;
        Ok(self.sieve.ready.pop_front())
    }

    /// Gives the sieve at most one more frame. Returns false at the end.
    fn advance(&mut self) -> anyhow::Result<bool> {
        match &mut self.source {
            Source::Capture(capture) => capture.advance(&mut |frame| self.sieve.add_frame(frame)),
            Source::Hex(packets) => {
                let Some(octets) = packets.next() else { return Ok(false) };
                self.sieve.add_pasted(octets);
                Ok(true)
            }
        }
    }
}

/// The program that unpacks a file with this start. Wireshark saves captures in these forms.
fn unpacker(magic: &[u8]) -> Option<&'static str> {
    match magic {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [0x28, 0xb5, 0x2f, 0xfd] => Some("zstd"),
        [0x04, 0x22, 0x4d, 0x18] => Some("lz4"),
        _ => None,
    }
}
