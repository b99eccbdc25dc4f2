//! How often a daemon with no neighbors wakes.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MANET_PORT};
use socket2::{Domain, Socket, Type};

use crate::process::{AGENT, Nhdpd};

const HELLOS: usize = 15;

pub(crate) fn run() -> Result<()> {
    let devices = std::fs::read_to_string("/proc/net/dev")?;
    let only_loopback =
        devices.lines().skip(2).all(|device| device.trim_start().starts_with("lo:"));
    ensure!(only_loopback, "this runs only where `lo` is the one device: use tests/benches/run");

    let listener = group_socket()?;
    let node = Nhdpd::start(&format!(
        "[interface.lo]\nmanet = true\n{AGENT}[metrics]\nlisten = '127.0.0.1:9269'"
    ))?;
    // Counting starts and ends in the quiet just after a HELLO.
    let after_hellos = |count| {
        (0..count).try_for_each(|_| listener.recv(&mut [0; 1]).map(drop))?;
        thread::sleep(Duration::from_millis(200));
        node.wake_ups()
    };
    let before = after_hellos(1)?;
    println!("Wake-ups with no neighbors: {} for {HELLOS} HELLOs", after_hellos(HELLOS)? - before);
    Ok(())
}

/// Hears the daemon's HELLOs, as a passive speaker beside it would.
fn group_socket() -> Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((LL_MANET_ROUTERS_V4, MANET_PORT)).into())?;
    socket.join_multicast_v4(&LL_MANET_ROUTERS_V4, &Ipv4Addr::LOCALHOST)?;
    socket.set_read_timeout(Some(Duration::from_secs(10)))?;
    Ok(socket.into())
}
