//! TCP port 639, on each of our addresses.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr};
use std::task::{Context, Poll};

use anyhow::anyhow;
use daemon_kit::host::set_tcp_md5_key;
use msdp::Settings;
use msdp::wire::PORT;
use socket2::{Domain, Socket, Type};
use tokio::net::{TcpListener, TcpStream};

/// Each peer's TCP MD5 key.
type Keys = BTreeMap<Ipv4Addr, String>;

/// How many connections the kernel holds until they are accepted.
const BACKLOG: i32 = 128;

/// A listening socket for each of our addresses.
#[derive(Default)]
pub(crate) struct Listeners {
    by_address: BTreeMap<Ipv4Addr, Listener>,
}

struct Listener {
    socket: TcpListener,
    keys: Keys,
}

impl Listeners {
    /// Opens and closes sockets until they are those that the settings name. If one cannot be
    /// opened, the others still are.
    pub(crate) fn follow(&mut self, settings: &Settings) -> anyhow::Result<()> {
        let wanted = settings.listeners();
        // A socket whose keys have changed is made anew, so that no connection that waits in it
        // gets by on the old keys.
        self.by_address.retain(|local, listener| wanted.get(local) == Some(&listener.keys));
        let mut result = Ok(());
        for (local, keys) in wanted {
            if self.by_address.contains_key(&local) {
                continue;
            }
            match listen(local, &keys) {
                Ok(socket) => {
                    self.by_address.insert(local, Listener { socket, keys });
                }
                Err(error) => result = Err(explain(local, &error)),
            }
        }
        result
    }

    /// Accepts a connection on any of the sockets.
    pub(crate) fn poll(&self, cx: &mut Context<'_>) -> Poll<io::Result<TcpStream>> {
        for listener in self.by_address.values() {
            if let Poll::Ready(accepted) = listener.socket.poll_accept(cx) {
                return Poll::Ready(accepted.map(|(stream, _from)| stream));
            }
        }
        Poll::Pending
    }
}

fn listen(local: Ipv4Addr, keys: &Keys) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    // The host may get the address later.
    socket.set_freebind_v4(true)?;
    for (peer, key) in keys {
        set_tcp_md5_key(&socket, *peer, key.as_bytes())?;
    }
    socket.bind(&SocketAddr::from((local, PORT)).into())?;
    socket.listen(BACKLOG)?;
    socket.set_nonblocking(true)?;
    TcpListener::from_std(socket.into())
}

fn explain(local: Ipv4Addr, error: &io::Error) -> anyhow::Error {
    let advice = match error.kind() {
        ErrorKind::AddrInUse => {
            "another process has the port; stop it, or change local_address".into()
        }
        ErrorKind::PermissionDenied => "run as root, or grant CAP_NET_BIND_SERVICE".into(),
        _ => error.to_string(),
    };
    anyhow!("cannot listen on {local}:{PORT}: {advice}")
}
