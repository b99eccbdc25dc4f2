//! The smallest host: one socket and one loop. Give it the IPv4 address of an interface, and the
//! right to bind port 269, and it prints what it discovers there.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use nhdp_proto::{Event, Instant, InterfaceConfig, InterfaceId, Router};
use nhdp_rfc5444::{LL_MANET_ROUTERS_V4 as GROUP, MANET_PORT};

const RADIO: InterfaceId = InterfaceId(1);

fn main() -> Result<(), Box<dyn Error>> {
    let address: Ipv4Addr =
        std::env::args().nth(1).ok_or("usage: smallest_host ADDRESS")?.parse()?;
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, MANET_PORT))?;
    socket.join_multicast_v4(&GROUP, &address)?;
    socket.set_multicast_loop_v4(false)?;
    socket2::SockRef::from(&socket).set_multicast_if_v4(&address)?;

    let start = std::time::Instant::now();
    let now = || Instant::ZERO + start.elapsed();
    let mut router = Router::new(address.to_bits().into());
    router.set_interface(now(), RADIO, InterfaceConfig::new([address]))?;

    let mut buffer = [0; 65_535];
    while let Some(deadline) = router.poll_timeout() {
        socket.set_read_timeout(Some((deadline - now()).max(Duration::from_millis(1))))?;
        if let Ok((size, SocketAddr::V4(source))) = socket.recv_from(&mut buffer) {
            router.handle_packet(now(), RADIO, *source.ip(), GROUP, &buffer[..size]);
        }
        router.handle_timeout(now());
        while let Some(transmit) = router.poll_transmit() {
            socket.send_to(&transmit.packet, (transmit.destination, MANET_PORT))?;
        }
        while let Some(event) = router.poll_event() {
            if let Event::Link(change) = event {
                let status = change.after().map(|link| link.status);
                println!("{}: {status:?}", change.latest().addresses[0]);
            }
        }
    }
    Ok(())
}
