//! `nhdpctl replay`: the daemon's own node, fed from a capture.

mod in_order;

use std::io::{self, Write};
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use daemon_kit::host::{read_secret, read_settings};
use ipnet::IpNet;
use nhdp_capture::{Ends, Found, Interface, PassedOver, Reason};
use nhdp_node::settings::Settings;
use nhdp_node::{Endpoint, Family, HostInterface, Identity, Instant, Node};

use self::in_order::InOrder;
use crate::{input, seconds, show};

/// The name of the router's one interface, unless the configuration names exactly one.
const INTERFACE: &str = "capture";
const INDEX: u32 = 1;
/// The longest time that is replayed. A router's clock ends after 584 years, which a damaged time
/// may exceed.
const LONGEST: Duration = Duration::from_secs(200 * 365 * seconds::DAY);
/// The silence at the end of a capture that is worth a note. It is the default H_HOLD_TIME, as a
/// shorter one is ordinary.
const LONG_SILENCE: Duration = Duration::from_secs(6);

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A pcap or pcapng file, or - for standard input
    capture: PathBuf,
    /// The router's addresses, in /24 and /64 subnets unless given; its own packets in the capture
    /// are passed over
    #[arg(long = "as", required = true, value_name = "ADDRESS", value_delimiter = ',', value_parser = own_address)]
    addresses: Vec<IpNet>,
    /// Stop this long after the first packet [default: at the last packet]
    #[arg(long, value_name = "SECONDS", value_parser = seconds::parse)]
    at: Option<Duration>,
    /// Take the router's parameters and keys from this nhdpd configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Also run OLSRv2, and show the routes
    #[arg(long)]
    route: bool,
}

/// Reads an address as `ip address` prints it, or with no prefix length. A zone is dropped, as it
/// says nothing where there is one interface.
fn own_address(text: &str) -> Result<IpNet, &'static str> {
    let with_usual_length =
        |address: IpAddr| IpNet::new(address, if address.is_ipv4() { 24 } else { 64 }).ok();
    let text = text.trim().split('%').next().unwrap_or_default();
    let own = text.parse().ok().or_else(|| with_usual_length(text.parse().ok()?));
    own.filter(|own| !own.addr().is_multicast() && !own.addr().is_unspecified())
        .ok_or("expected a unicast address, such as 192.0.2.1 or 192.0.2.1/24")
}

pub(crate) fn run(out: &mut dyn Write, arguments: &Arguments, json: bool) -> anyhow::Result<()> {
    let (mut node, endpoints) = node(arguments)?;
    let mut input = input::open(&arguments.capture)?.input;
    ensure!(input.is_capture(), "hex text has no times or senders: replay needs a pcap or pcapng");

    let mut packets = InOrder::default();
    let mut doubts = Doubts::default();
    // The time of the first packet since 1970, and that of the last packet since the first.
    let mut first = None;
    let mut last = Duration::ZERO;
    while let Some((time, found)) = packets.next(&mut input) {
        let first = *first.get_or_insert_with(|| {
            node.set_posix_time(Instant::ZERO, time);
            time
        });
        if time - first > LONGEST {
            input.passed_over().add(Reason::FarFuture, 1);
            continue;
        }
        last = time - first;
        let Some(Ends { source, destination }) = found.ends else { continue };
        let is_own = arguments.addresses.iter().any(|own| own.addr() == source);
        if arguments.at.is_some_and(|end| last > end) || is_own {
            continue;
        }
        if endpoints.iter().any(|endpoint| endpoint.family == Family::of(source)) {
            doubts.add(&found);
            node.handle_packet(Instant::ZERO + last, INDEX, source, destination, &found.octets);
            // Nothing is logged or sent.
            while node.poll_report().is_some() || node.poll_transmit().is_some() {}
        } else {
            let family = if source.is_ipv4() { "IPv4" } else { "IPv6" };
            input.passed_over().add(Reason::OtherFamily(family), 1);
        }
    }
    let passed_over = input.passed_over();
    if first.is_none() {
        let nothing = anyhow!("the capture has no packet to UDP port 269");
        return input::report(passed_over, packets.ending().and(Err(nothing)));
    }
    show::write(out, &node.snapshot(Instant::ZERO + arguments.at.unwrap_or(last)), None, json)?;
    out.flush()?;
    doubts.print_notes(arguments.at.map_or(Duration::ZERO, |end| end.saturating_sub(last)))?;
    input::report(passed_over, doubts.verdict(passed_over).and(packets.ending()))
}

/// What may make the tables differ from those that the real router had.
#[derive(Default)]
struct Doubts {
    heard_on: Option<Interface>,
    has_several_interfaces: bool,
    untimed: u64,
    cut: u64,
}

impl Doubts {
    fn add(&mut self, found: &Found) {
        let first = *self.heard_on.get_or_insert(found.interface);
        self.has_several_interfaces |= found.interface != first;
        self.untimed += u64::from(found.time.is_none());
        self.cut += u64::from(found.cut.is_some());
    }

    /// Prints a note for each doubt. `silence` is the time from the capture's last packet to the
    /// moment that was asked for.
    fn print_notes(&self, silence: Duration) -> io::Result<()> {
        let note = |text: &str| writeln!(io::stderr(), "nhdpctl: {text}");
        if self.heard_on.is_none() {
            note("the router heard nothing: no packet is from another router of its families")?;
        }
        if self.has_several_interfaces {
            note("the packets are from several interfaces, and the router heard them all on one")?;
        }
        if self.untimed > 0 {
            note("some packets have no time in the capture, so each has that of the one before")?;
        }
        if silence >= LONG_SILENCE {
            let seconds = silence.as_secs();
            note(&format!("--at is {seconds} s after the last packet, so links may have expired"))?;
        }
        Ok(())
    }

    /// Fails if the capture lacks what the tables depend on.
    fn verdict(&self, passed_over: &PassedOver) -> anyhow::Result<()> {
        ensure!(
            self.cut == 0,
            "the capture's snap length cut {} packets short, so the tables may be wrong; capture with -s 0",
            self.cut
        );
        ensure!(
            !passed_over.has(Reason::OutOfOrder),
            "the capture's times go back, so the tables may be wrong; sort it with `reordercap`"
        );
        Ok(())
    }
}

/// The node, and the sockets that it would have.
fn node(arguments: &Arguments) -> anyhow::Result<(Node, Vec<Endpoint>)> {
    let (file, text) = match &arguments.config {
        Some(path) => (
            path.to_string_lossy(),
            read_settings(path).with_context(|| format!("cannot read {}", path.display()))?,
        ),
        None => Default::default(),
    };
    let document = Settings::document(&file, &text)?;
    let name = match Settings::of(&document, &[])?.manet_interfaces().collect::<Vec<_>>()[..] {
        [only] => only.to_string(),
        _ => INTERFACE.into(),
    };
    let mut settings = Settings::of(&document, std::slice::from_ref(&name))?;
    if arguments.route {
        settings.route()?;
    }
    settings.read_keys(&document, &|secret| {
        read_secret(&Path::new(&*file).with_file_name("").join(secret))
    })?;
    let mut node = Node::new(Instant::ZERO, settings, Identity::seeded(0));
    let addresses = arguments.addresses.clone();
    let loopback = arguments.addresses.iter().any(|own| own.addr().is_loopback());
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
    Ok((node, endpoints))
}
