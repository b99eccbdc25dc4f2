//! RFC 5444 packets from a file: a capture, which is streamed, or hex text.

mod capture;
mod fragments;
mod hex_dump;
mod hex_text;
mod ip;
mod link;
mod passed_over;
mod wifi;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::net::IpAddr;
use std::os::fd::AsFd;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail};

use capture::{Capture, Frame};
use fragments::Fragments;
use ip::{Content, Datagram};
pub(crate) use passed_over::{PassedOver, Reason};

/// The most that is read of hex text, or of a configuration, in MiB.
const TEXT_LIMIT_MIB: usize = 16;

/// The payload of one datagram.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) octets: Vec<u8>,
    /// Since 1970, if a capture gives it.
    pub(crate) time: Option<Duration>,
    /// Its IP source and destination, if its headers were there.
    pub(crate) ends: Option<(IpAddr, IpAddr)>,
    pub(crate) interface: Interface,
    /// Why its end is missing, if it is.
    pub(crate) cut: Option<&'static str>,
}

/// Where a frame was captured: an interface of the file, and the ifindex in a capture on `any`.
pub(crate) type Interface = (u32, u32);

/// A file that gives its packets one by one.
pub(crate) struct Input<'a> {
    name: String,
    source: Source<'a>,
    sieve: Sieve,
}

enum Source<'a> {
    Capture(Capture<'a>),
    Hex(std::vec::IntoIter<Vec<u8>>),
}

/// Keeps the MANET packets among frames, and counts the rest.
#[derive(Default)]
struct Sieve {
    ready: VecDeque<Found>,
    fragments: Fragments,
    passed_over: PassedOver,
    has_found_any: bool,
}

impl<'a> Input<'a> {
    /// Opens a file, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> anyhow::Result<Self> {
        let (name, file) = if path == Path::new("-") {
            ("standard input".into(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        } else {
            (path.display().to_string(), File::open(path))
        };
        let file = file.with_context(|| format!("cannot read {name}"))?;
        let is_stream = !file.metadata().is_ok_and(|metadata| metadata.is_file());
        let mut input = Self::new(file, name)?;
        input.sieve.passed_over.is_live = is_stream && input.is_capture();
        Ok(input)
    }

    pub(crate) fn new(mut file: impl Read + 'a, name: String) -> anyhow::Result<Self> {
        let unreadable = || format!("cannot read {name}");
        let mut magic = Vec::new();
        file.by_ref().take(4).read_to_end(&mut magic).with_context(unreadable)?;
        if let Some(program) = unpacker(&magic) {
            bail!("{name} is compressed with {program}; use `{program} -dc FILE |` and read -");
        }
        let (format, whole) = (capture::Format::of(&magic), Cursor::new(magic).chain(file));
        let mut sieve = Sieve::default();
        let source = match format {
            Some(format) => Source::Capture(Capture::new(format, whole).context(name.clone())?),
            None => {
                let text =
                    daemon_kit::read_at_most(whole, TEXT_LIMIT_MIB << 20).with_context(|| {
                        format!("{name} is not a pcap or pcapng, and cannot be read as hex text")
                    })?;
                let packets = hex_text::parse(&text, &mut sieve.passed_over);
                Source::Hex(packets.context(name.clone())?.into_iter())
            }
        };
        Ok(Self { name, source, sieve })
    }

    pub(crate) fn is_capture(&self) -> bool {
        matches!(self.source, Source::Capture(_))
    }

    /// Whether the next packet may be long in coming.
    pub(crate) fn is_live(&self) -> bool {
        self.sieve.passed_over.is_live
    }

    pub(crate) fn passed_over(&mut self) -> &mut PassedOver {
        &mut self.sieve.passed_over
    }

    /// `None` at the end. After an error there is no more, and the packets before it are good.
    pub(crate) fn next(&mut self) -> anyhow::Result<Option<Found>> {
        let sieve = &mut self.sieve;
        while sieve.ready.is_empty() {
            let more = match &mut self.source {
                Source::Capture(capture) => capture.advance(&mut |frame| sieve.frame(frame)),
                Source::Hex(packets) => Ok(packets.next().map(|hex| sieve.pasted(hex)).is_some()),
            };
            if !matches!(more, Ok(true)) {
                sieve.fragments.give_up_all(&mut sieve.passed_over);
                more.context(self.name.clone())?;
                if !sieve.has_found_any && sieve.passed_over.has_unread_link() {
                    bail!("{}: capture on an Ethernet or Wi-Fi interface, or on `any`", self.name);
                }
                return Ok(None);
            }
        }
        sieve.has_found_any = true;
        Ok(sieve.ready.pop_front())
    }
}

impl Sieve {
    fn frame(&mut self, frame: Result<Frame<'_>, Reason>) {
        let frame = match frame {
            Ok(frame) => frame,
            Err(reason) => return self.passed_over.add(reason, 1),
        };
        let interface = (frame.interface, link::ifindex(frame.link, frame.data));
        for packet in link::ip_packets(frame.link, frame.data) {
            match packet.and_then(ip::content) {
                Ok(Content::Manet(datagram)) => self.keep(datagram, &frame, interface),
                Ok(Content::Fragment(fragment)) => {
                    let time = frame.time.unwrap_or_default();
                    let whole =
                        self.fragments.add(&fragment, interface, time, &mut self.passed_over);
                    if let Some(datagram) = whole {
                        self.keep(datagram, &frame, interface);
                    }
                }
                Err(reason) => self.passed_over.add(reason, 1),
            }
        }
    }

    fn keep(&mut self, datagram: Datagram, frame: &Frame<'_>, interface: Interface) {
        let cut = datagram.is_cut.then_some(match frame.is_snapped {
            true => "the capture's snap length cut it short",
            false => "it is shorter than its IP header says",
        });
        let (octets, ends) = (datagram.payload, Some(datagram.ends));
        self.ready.push_back(Found { octets, time: frame.time, ends, interface, cut });
    }

    /// What is copied from tcpdump or Wireshark often starts with the IP or link header.
    fn pasted(&mut self, octets: Vec<u8>) {
        match link::guess(&octets).filter(|_| !hex_text::is_well_formed(&octets)) {
            Some(link) => {
                if let Some(count) = link::surplus(link, &octets) {
                    self.passed_over.add(Reason::Surplus, count as u64);
                }
                let data = &octets;
                self.frame(Ok(Frame { link, data, time: None, interface: 0, is_snapped: false }))
            }
            None => self.ready.push_back(Found { octets, ..Found::default() }),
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
