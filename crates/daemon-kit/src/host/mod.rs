//! All of a daemon that touches the world and is not its protocol, and the client of its control
//! socket.

pub mod client;
pub mod clock;
pub mod columns;
mod config;
pub mod control;
mod files;
pub mod keeper;
mod listen;
pub mod log;
pub mod netlink;
mod os;
mod program;
mod services;
mod snmp_sockets;
mod state;
mod supervisor;

pub use config::{Loaded, Paths};
pub use files::{read_secret, read_settings};
pub use listen::{ACCEPT_RETRY, Server, ZONE_CHECK_INTERVAL};
pub use os::set_tcp_md5_key;
pub use program::{host_name, parse_arguments, random, run_daemon, run_program, write_json};
pub use services::{Event, Services};
pub use snmp_agent::transport::{Ends, UdpSocket};
pub use snmp_sockets::datagram_buffer;
pub use supervisor::{Signal, Supervisor};
