//! All of a daemon that touches the world and is not its protocol, and the client of its control socket.

pub mod client;
pub mod clock;
pub mod columns;
mod config;
pub mod control;
pub mod log;
mod os;
mod program;
mod services;
mod snmp_sockets;
mod state;
mod supervisor;
mod whole_file;

pub use config::{Loaded, Paths};
pub use os::{set_tcp_md5_key, watch_netlink};
pub use program::{parse_arguments, run_daemon, run_program, write_json};
pub use services::{Event, Services};
pub use snmp_sockets::{ZONE_CHECK_INTERVAL, cannot_listen};
pub use state::random;
pub use supervisor::{Order, Supervisor};
pub use whole_file::{read_secret, read_settings};

/// The host's name, for sysName.
pub fn host_name() -> String {
    nix::unistd::gethostname().unwrap_or_default().to_string_lossy().into()
}

/// Room for any UDP datagram. It is four times that, as an allocator has the kernel zero so large
/// a block, and the pages that no datagram reaches then take no memory.
pub fn datagram_buffer() -> Vec<u8> {
    vec![0; 256 << 10]
}

/// The device and inode, which tell a file from another that later has its name.
type FileId = (u64, u64);

fn identity(metadata: std::io::Result<std::fs::Metadata>) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    metadata.ok().map(|file| (file.dev(), file.ino()))
}
