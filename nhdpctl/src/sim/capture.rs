//! A pcap of what the simulated routers send, as raw IP.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use etherparse::PacketBuilder;
use nhdp_node::Datagram;
use nhdp_rfc5444::MANET_PORT;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

const FAILURE: &str = "cannot write the capture";

pub(super) struct Capture(PcapWriter<BufWriter<File>>);

impl Capture {
    pub(super) fn create(path: &Path) -> anyhow::Result<Self> {
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        let header = PcapHeader { datalink: DataLink::RAW, ..PcapHeader::default() };
        Ok(Self(PcapWriter::with_header(BufWriter::new(file), header).context(FAILURE)?))
    }

    pub(super) fn write(&mut self, sent: &[(Duration, Datagram)]) -> anyhow::Result<()> {
        for (time, datagram) in sent {
            let ip = match (datagram.source, datagram.destination) {
                (IpAddr::V4(from), IpAddr::V4(to)) => {
                    PacketBuilder::ipv4(from.octets(), to.octets(), 1)
                }
                (IpAddr::V6(from), IpAddr::V6(to)) => {
                    PacketBuilder::ipv6(from.octets(), to.octets(), 1)
                }
                _ => continue,
            };
            let mut frame = Vec::new();
            ip.udp(MANET_PORT, MANET_PORT).write(&mut frame, &datagram.packet)?;
            self.0
                .write_packet(&PcapPacket::new(*time, frame.len() as u32, frame)?)
                .context(FAILURE)?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> anyhow::Result<()> {
        self.0.into_inner().flush().context(FAILURE)
    }
}
