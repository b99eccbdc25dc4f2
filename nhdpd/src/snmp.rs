//! The sockets of the embedded SNMP agent.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::task::{Context, Poll};

use anyhow::anyhow;
use snmp_agent::transport::{Ends, UdpSocket};

pub(crate) struct Listeners {
    sockets: Vec<UdpSocket>,
    /// The socket that the last request came to.
    last: usize,
}

impl Listeners {
    pub(crate) fn open(addresses: &[SocketAddr]) -> anyhow::Result<Self> {
        let bind = |address: &SocketAddr| {
            UdpSocket::bind(*address).map_err(|error| {
                let advice = match error.kind() {
                    ErrorKind::AddrInUse => {
                        "another process has the port; stop it, or change snmp.listen".into()
                    }
                    ErrorKind::PermissionDenied => {
                        "run as root, grant CAP_NET_BIND_SERVICE, or use a port above 1023".into()
                    }
                    ErrorKind::AddrNotAvailable => {
                        "this host has no such address; change snmp.listen".into()
                    }
                    _ => error.to_string(),
                };
                anyhow!("cannot listen for SNMP on {address}: {advice}")
            })
        };
        Ok(Self { sockets: addresses.iter().map(bind).collect::<Result<_, _>>()?, last: 0 })
    }

    pub(crate) fn poll_receive(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<(usize, Ends)> {
        for _ in 0..self.sockets.len() {
            self.last = (self.last + 1) % self.sockets.len();
            if let ready @ Poll::Ready(_) = self.sockets[self.last].poll_receive(cx, buffer) {
                return ready;
            }
        }
        Poll::Pending
    }

    /// Answers the last request. If that fails, the manager asks again.
    pub(crate) fn answer(&self, response: &[u8], ends: Ends) {
        if let Err(error) = self.sockets[self.last].send(response, ends, 0) {
            tracing::debug!("cannot answer SNMP to {}: {error}", ends.remote);
        }
    }
}
