//! Binds the `listen` addresses of a configuration, and explains a failure.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::anyhow;

/// How often the zone of a `listen` address is looked up. Its interface may come late, or anew.
pub const ZONE_CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// How long to pause after `accept` fails. The process is most likely out of descriptors, and to
/// try again at once would spin.
pub const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// A server that has a `listen` key in its section of the configuration.
pub struct Server {
    /// The section's name, such as "snmp".
    pub section: &'static str,
    /// What the server does, for the log: "SNMP is answered".
    pub activity: &'static str,
    /// What to do if another process has the port.
    pub if_port_in_use: &'static str,
}

impl Server {
    /// Binds to `address`, or says what to do about it. If the host does not have the address yet,
    /// `bind` is called again with `true`, to bind ahead of time (IP_FREEBIND).
    pub fn listen<T>(
        &self,
        address: SocketAddr,
        bind: impl Fn(SocketAddr, bool) -> io::Result<T>,
    ) -> anyhow::Result<T> {
        let socket = match bind(address, false) {
            Err(error) if error.kind() == ErrorKind::AddrNotAvailable => {
                let ip = address.ip();
                tracing::warn!(
                    "this host does not have {ip} yet; {} there once it does",
                    self.activity
                );
                bind(address, true)
            }
            socket => socket,
        };
        socket.map_err(|error| {
            anyhow!("cannot listen on {address}: {}", self.advice(address, &error))
        })
    }

    fn advice(&self, address: SocketAddr, error: &io::Error) -> String {
        let is_link_local =
            matches!(address, SocketAddr::V6(v6) if v6.ip().is_unicast_link_local());
        match error.kind() {
            ErrorKind::AddrInUse => {
                format!("another process has the port; {}", self.if_port_in_use)
            }
            ErrorKind::PermissionDenied => {
                "run as root, grant CAP_NET_BIND_SERVICE, or use a port above 1023".into()
            }
            ErrorKind::InvalidInput if is_link_local => {
                let example = format!("[{}%eth0]:{}", address.ip(), address.port());
                format!("a link-local address needs its interface, as in \"{example}\"")
            }
            _ => format!("{error}; change {}.listen", self.section),
        }
    }
}
