//! pcap and pcapng files.

use std::io::Read;
use std::time::Duration;

use anyhow::{anyhow, bail};
use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::{Found, frame};

pub(super) enum Format {
    Pcap,
    PcapNg,
}

/// Gathers the MANET packets among a capture's frames.
struct Sieve<'a> {
    packets: &'a mut Vec<Found>,
    frames: usize,
    unknown_link: Option<DataLink>,
}

impl Format {
    pub(super) fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0xa1, 0xb2, 0xc3, 0xd4] | [0xd4, 0xc3, 0xb2, 0xa1] => Some(Self::Pcap),
            [0xa1, 0xb2, 0x3c, 0x4d] | [0x4d, 0x3c, 0xb2, 0xa1] => Some(Self::Pcap),
            [0x0a, 0x0d, 0x0d, 0x0a] => Some(Self::PcapNg),
            _ => None,
        }
    }

    pub(super) fn read(&self, file: impl Read, packets: &mut Vec<Found>) -> anyhow::Result<()> {
        let mut sieve = Sieve { packets, frames: 0, unknown_link: None };
        let result = match self {
            Self::Pcap => sieve.pcap(file),
            Self::PcapNg => sieve.pcapng(file),
        };
        result.map_err(|error| {
            anyhow!("the capture is damaged or cut off after {} frames ({error})", sieve.frames)
        })?;
        match sieve.unknown_link {
            Some(link) if sieve.packets.is_empty() => {
                bail!(
                    "cannot read frames of link type {link:?}; capture on an Ethernet-like interface, or on `any`"
                )
            }
            _ => Ok(()),
        }
    }
}

impl Sieve<'_> {
    fn pcap(&mut self, file: impl Read) -> anyhow::Result<()> {
        let mut reader = PcapReader::new(file)?;
        let link = reader.header().datalink;
        while let Some(frame) = reader.next_packet().transpose()? {
            self.frame(link, frame.timestamp(), frame.data());
        }
        Ok(())
    }

    fn pcapng(&mut self, file: impl Read) -> anyhow::Result<()> {
        let mut reader = PcapNgReader::new(file)?;
        let mut time = Duration::ZERO;
        while let Some((block, state)) = reader.next_block().transpose()? {
            let (interface, data) = match block {
                Block::EnhancedPacket(frame) => {
                    time = frame.timestamp;
                    (frame.interface_id as usize, frame.data)
                }
                Block::SimplePacket(frame) => (0, frame.data),
                _ => continue,
            };
            let interface = state
                .interfaces()
                .get(interface)
                .ok_or(anyhow!("a frame names no known interface"))?;
            self.frame(interface.linktype, time, &data);
        }
        Ok(())
    }

    fn frame(&mut self, link: DataLink, time: Duration, data: &[u8]) {
        self.frames += 1;
        match frame::manet_packet(link, data) {
            Ok(found) => {
                self.packets.extend(found.map(|found| Found { time: Some(time), ..found }))
            }
            Err(frame::UnknownLink) => self.unknown_link = Some(link),
        }
    }
}
