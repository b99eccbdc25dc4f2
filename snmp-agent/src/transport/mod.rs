//! Sockets for a daemon that runs on tokio.

mod udp;

pub use udp::{Ends, UdpSocket};
