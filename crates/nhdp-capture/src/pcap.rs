//! The frames of a pcap or pcapng file, as they come.

use std::io::{Cursor, Read};
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, InterfaceDescriptionBlock, PcapBlockOwned, PcapError};
use pcap_parser::{LegacyPcapReader, PcapNGReader};

use crate::passed_over::Reason;

/// The buffer's first size. It doubles when a block needs that.
const FIRST_BUFFER: usize = 1 << 18;
const MAX_BLOCK_MIB: usize = 16;
const MAX_INTERFACES: usize = 65_536;
/// The type of the Packet Block, which the Enhanced Packet Block has replaced.
const OBSOLETE_PACKET: u32 = 2;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Pcap,
    PcapNg,
}

impl Format {
    pub(crate) fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0xa1, 0xb2, 0xc3, 0xd4] | [0xd4, 0xc3, 0xb2, 0xa1] => Some(Self::Pcap),
            [0xa1, 0xb2, 0x3c, 0x4d] | [0x4d, 0x3c, 0xb2, 0xa1] => Some(Self::Pcap),
            [0x0a, 0x0d, 0x0d, 0x0a] => Some(Self::PcapNg),
            _ => None,
        }
    }

    /// How many more octets the file's header needs.
    fn missing(self, start: &[u8]) -> Option<usize> {
        let error = match self {
            Self::Pcap => pcap_parser::parse_pcap_header(start).err(),
            Self::PcapNg => pcap_parser::parse_sectionheaderblock(start).err(),
        };
        match error? {
            pcap_parser::nom::Err::Incomplete(pcap_parser::nom::Needed::Size(n)) => Some(n.get()),
            _ => None,
        }
    }
}

pub(crate) struct Frame<'a> {
    /// The number that pcap has for the link type.
    pub(crate) link: u16,
    pub(crate) data: &'a [u8],
    /// The time of capture, since 1970.
    pub(crate) time: Option<Duration>,
    /// The place of the frame's interface in the file's list.
    pub(crate) interface: u32,
    /// Whether the snap length left out the frame's end.
    pub(crate) is_snapped: bool,
}

type OnFrame<'a> = &'a mut dyn FnMut(Result<Frame<'_>, Reason>);

pub(crate) struct Capture<'a> {
    reader: Box<dyn PcapReaderIterator + 'a>,
    buffer: usize,
    section: Section,
    frames: u64,
}

/// What the blocks so far say about those to come. A pcap is one section with one interface.
#[derive(Default)]
struct Section {
    is_big_endian: bool,
    interfaces: Vec<Interface>,
}

/// What the three kinds of blocks with a frame have in common.
struct Record<'a> {
    interface: u32,
    /// The time of capture, by the interface's clock.
    ticks: Option<u128>,
    data: &'a [u8],
    original_length: u32,
}

struct Interface {
    link: u16,
    ticks_per_second: u128,
    offset_seconds: i64,
}

impl<'a> Capture<'a> {
    pub(crate) fn new(format: Format, mut file: impl Read + 'a) -> anyhow::Result<Self> {
        // The reader wants the whole header from its first read, which a pipe does not promise.
        let mut header = Vec::new();
        while let Some(missing) = format.missing(&header) {
            let fits = header.len().saturating_add(missing) < FIRST_BUFFER;
            if !fits || file.by_ref().take(missing as u64).read_to_end(&mut header)? == 0 {
                break;
            }
        }
        let file = Cursor::new(header).chain(file);
        let reader: Option<Box<dyn PcapReaderIterator>> = match format {
            Format::Pcap => {
                LegacyPcapReader::new(FIRST_BUFFER, file).ok().map(|reader| Box::new(reader) as _)
            }
            Format::PcapNg => {
                PcapNGReader::new(FIRST_BUFFER, file).ok().map(|reader| Box::new(reader) as _)
            }
        };
        let reader = reader.context("the capture is damaged or cut off in its header")?;
        Ok(Self { reader, buffer: FIRST_BUFFER, section: Section::default(), frames: 0 })
    }

    /// Reads one block, and passes it to `on_frame` if it is a frame. Returns false at the end.
    pub(crate) fn advance(&mut self, on_frame: OnFrame<'_>) -> anyhow::Result<bool> {
        self.step(on_frame).map_err(|error| {
            anyhow!("the capture is damaged or cut off after {} frames ({error})", self.frames)
        })
    }

    fn step(&mut self, on_frame: OnFrame<'_>) -> anyhow::Result<bool> {
        match self.reader.next() {
            Ok((length, block)) => {
                if let Some(frame) = self.section.take(&block)? {
                    self.frames += 1;
                    on_frame(frame);
                }
                self.reader.consume_noshift(length);
            }
            Err(PcapError::Eof) => return Ok(false),
            Err(PcapError::Incomplete(_)) => {
                ensure!(self.reader.refill().is_ok(), "the rest cannot be read")
            }
            Err(PcapError::BufferTooSmall) => {
                self.buffer *= 2;
                ensure!(
                    self.buffer <= MAX_BLOCK_MIB << 20,
                    "a record is larger than the limit of {MAX_BLOCK_MIB} MiB"
                );
                self.reader.grow(self.buffer);
            }
            Err(PcapError::UnexpectedEof) => bail!("it ends within a record"),
            Err(_) => bail!("a block is malformed"),
        }
        Ok(true)
    }
}

impl Section {
    /// Notes what a block says about those to come, and returns its frame if it is one.
    fn take<'b>(
        &mut self,
        block: &'b PcapBlockOwned<'_>,
    ) -> anyhow::Result<Option<Result<Frame<'b>, Reason>>> {
        let record = match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let digits = if header.is_nanosecond_precision() { 9 } else { 6 };
                // The upper half of the field tells of an FCS, which IP's own length leaves out.
                let link = header.network.0 as u16;
                let ticks_per_second = 10u128.pow(digits);
                self.interfaces = vec![Interface { link, ticks_per_second, offset_seconds: 0 }];
                return Ok(None);
            }
            PcapBlockOwned::Legacy(record) => {
                let seconds = u128::from(record.ts_sec) * self.interface(0)?.ticks_per_second;
                let ticks = Some(seconds + u128::from(record.ts_usec));
                Record { interface: 0, ticks, data: record.data, original_length: record.origlen }
            }
            PcapBlockOwned::NG(Block::SectionHeader(header)) => {
                *self = Self { is_big_endian: header.big_endian(), interfaces: Vec::new() };
                return Ok(None);
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(description)) => {
                let has_room = self.interfaces.len() < MAX_INTERFACES;
                ensure!(has_room, "it has more than {MAX_INTERFACES} interfaces");
                self.interfaces.push(Interface::of(description, self.is_big_endian));
                return Ok(None);
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                let ticks = u128::from(packet.ts_high) << 32 | u128::from(packet.ts_low);
                Record {
                    interface: packet.if_id,
                    ticks: Some(ticks),
                    data: packet.packet_data(),
                    original_length: packet.origlen,
                }
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => Record {
                interface: 0,
                ticks: None,
                data: packet.packet_data(),
                original_length: packet.origlen,
            },
            PcapBlockOwned::NG(other) => {
                let kind = other.magic();
                let kind = if self.is_big_endian { kind.swap_bytes() } else { kind };
                return Ok((kind == OBSOLETE_PACKET).then_some(Err(Reason::ObsoleteBlock)));
            }
        };
        let interface = self.interface(record.interface)?;
        Ok(Some(Ok(Frame {
            link: interface.link,
            data: record.data,
            time: record.ticks.map(|ticks| interface.time(ticks)),
            interface: record.interface,
            is_snapped: record.data.len() < record.original_length as usize,
        })))
    }

    fn interface(&self, index: u32) -> anyhow::Result<&Interface> {
        self.interfaces.get(index as usize).context("a frame names no known interface")
    }
}

impl Interface {
    /// Reads an interface's link type and clock. pcap-parser's own arithmetic is not used, as it
    /// knows neither powers of two nor a big-endian offset.
    fn of(description: &InterfaceDescriptionBlock<'_>, is_big_endian: bool) -> Self {
        let resolution = description.if_tsresol;
        let offset = description.if_tsoffset;
        // The top bit chooses the base, and the others are the exponent.
        let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
        Self {
            link: description.linktype.0 as u16,
            ticks_per_second: base.saturating_pow((resolution & 0x7f).into()),
            offset_seconds: if is_big_endian { offset.swap_bytes() } else { offset },
        }
    }

    fn time(&self, ticks: u128) -> Duration {
        let nanos = ticks % self.ticks_per_second * 1_000_000_000 / self.ticks_per_second;
        let seconds = (ticks / self.ticks_per_second) as u64;
        Duration::new(seconds.saturating_add_signed(self.offset_seconds), nanos as u32)
    }
}
