//! The memory and time that 100,000 cached SAs take, in one process with no socket.

use std::error::Error;
use std::net::Ipv4Addr;
use std::time::Instant;

use msdp::speaker::Ports;
use msdp::wire::{Source, write_source_active};
use msdp::{Node, Settings};
use snmp_agent::Engine;

const COUNT: u32 = 100_000;

fn peak_resident_mib() -> Result<f64, Box<dyn Error>> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let kib = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next())
        .ok_or("no VmHWM")?;
    Ok(kib.parse::<f64>()? / 1024.0)
}

fn main() -> Result<(), Box<dyn Error>> {
    let config = b"local_address = '192.0.2.9'\npeer = [{ address = '192.0.2.1' }, { address = '192.0.2.2' }]";
    let settings = Settings::parse("config", config, &|name| std::fs::read(name))?;
    let now = daemon_kit::Instant::ZERO;
    let rp = Ipv4Addr::new(192, 0, 2, 1);
    let other = Ipv4Addr::new(192, 0, 2, 2);
    let mut node =
        Node::new(now, settings, Box::new(|_| None), String::new(), Engine::fresh([0; 12]), 0);
    for peer in [rp, other] {
        node.speaker.handle_connected(now, peer, Ports { local: 639, remote: 639 });
    }

    // The sources come in ascending order, which leaves the trees half empty.
    let source = |number| Source {
        group: Ipv4Addr::from_bits(0xe100_0000 + number),
        source: Ipv4Addr::new(198, 51, 100, 1),
    };
    let mut stream = Vec::new();
    write_source_active(&mut stream, rp, &Vec::from_iter((0..COUNT).map(source)));
    let start = Instant::now();
    for piece in stream.chunks(4096) {
        node.speaker.handle_octets(now, rp, piece);
    }
    let forwarded: usize = std::iter::from_fn(|| node.speaker.poll_transmit(now, other))
        .map(|octets| octets.len())
        .sum();
    let cached = node.peer_rows(now).iter().map(|peer| peer.cached).sum::<usize>();
    println!(
        "{cached} SAs cached, and {forwarded} octets forwarded, in {:.0?}; the whole process peaked at {:.1} MiB resident",
        start.elapsed(),
        peak_resident_mib()?
    );
    Ok(())
}
