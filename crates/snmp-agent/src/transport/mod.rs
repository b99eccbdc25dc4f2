//! Sockets for a daemon that runs on tokio.

mod agentx;
mod udp;

pub use agentx::{AgentxEvent, AgentxLink};
pub use udp::{Ends, UdpSocket};
