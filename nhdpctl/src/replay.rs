//! `nhdpctl replay`: the daemon's own node, fed from a capture.

use std::io::Write;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use daemon_kit::Document;
use nhdp_node::settings::Settings;
use nhdp_node::{HostInterface, Identity, Node};
use nhdp_proto::Instant;

use crate::input::{self, Input};
use crate::show;

/// The name of the router's one interface, unless the configuration names exactly one.
const INTERFACE: &str = "capture";
const INDEX: u32 = 1;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A pcap or pcapng file, or - for standard input
    capture: PathBuf,
    /// The router's addresses; its own packets in the capture are passed over
    #[arg(long = "as", required = true, value_name = "ADDRESS", value_delimiter = ',', value_parser = own_address)]
    addresses: Vec<IpAddr>,
    /// Stop this long after the first packet [default: at the last packet]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    at: Option<Duration>,
    /// Take the router's parameters and keys from this nhdpd configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

fn own_address(text: &str) -> Result<IpAddr, &'static str> {
    let address = text
        .trim()
        .parse::<IpAddr>()
        .ok()
        .filter(|address| !address.is_multicast() && !address.is_unspecified());
    address.ok_or("expected a unicast address with no prefix length, such as 192.0.2.1")
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    number
        .or(humantime::parse_duration(text).ok())
        .ok_or("expected a number of seconds, such as 12.5")
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let mut node = node(arguments)?;
    let Input { packets, ending } = input::read(&arguments.capture)?;
    ensure!(
        packets.iter().all(|found| found.time.is_some()),
        "hex text has no times or senders: replay needs a pcap or pcapng"
    );
    let mut heard: Vec<_> =
        packets.iter().filter_map(|found| Some((found.time?, found.ends?, found))).collect();
    heard.sort_by_key(|(time, ..)| *time);
    let (Some((first, ..)), Some((last, ..))) = (heard.first(), heard.last()) else {
        ending?;
        bail!("the capture has no packet to UDP port 269");
    };
    let end = arguments.at.unwrap_or(*last - *first);

    node.set_posix_time(Instant::ZERO, *first);
    let mut cut = 0;
    for (time, (source, destination), found) in
        heard.iter().take_while(|(time, ..)| *time - *first <= end)
    {
        if !arguments.addresses.contains(source) {
            cut += usize::from(found.cut);
            node.handle_packet(
                Instant::ZERO + (*time - *first),
                INDEX,
                *source,
                *destination,
                &found.octets,
            );
            while node.poll_report().is_some() {}
        }
    }
    show::write(out, &node.snapshot(Instant::ZERO + end), None, json)?;
    ensure!(
        cut == 0,
        "the capture's snap length cut {cut} packets short, so the tables may be wrong; capture with -s 0"
    );
    ending
}

fn node(arguments: &Arguments) -> anyhow::Result<Node> {
    let (file, text) = match &arguments.config {
        Some(path) => (
            path.to_string_lossy(),
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?,
        ),
        None => Default::default(),
    };
    let document = Document::parse(&file, &text)?;
    let name = match Settings::of(&document, &[], None)?.manet_interfaces().collect::<Vec<_>>()[..]
    {
        [only] => only.to_string(),
        _ => INTERFACE.into(),
    };
    let mut settings = Settings::of(&document, std::slice::from_ref(&name), None)?;
    settings.read_keys(&document, &|secret| {
        std::fs::read(Path::new(&*file).with_file_name("").join(secret))
    })?;
    let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(0));
    let addresses = arguments.addresses.iter().map(|address| (*address).into()).collect();
    let loopback = arguments.addresses.iter().any(IpAddr::is_loopback);
    let endpoints = node.plan(vec![HostInterface {
        index: INDEX,
        name,
        up: true,
        loopback,
        mtu: 65_535,
        addresses,
        ..HostInterface::default()
    }]);
    node.handle_sockets(Instant::ZERO, &endpoints);
    Ok(node)
}
