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

#[derive(Default)]
pub(crate) struct Listeners(BTreeMap<Ipv4Addr, (Keys, TcpListener)>);

impl Listeners {
    /// One whose keys have changed is made anew, so that no connection that waits in it gets by on the old ones.
    pub(crate) fn follow(&mut self, settings: &Settings) -> anyhow::Result<()> {
        let mut wanted = settings.listeners();
        self.0.retain(|local, (keys, _)| {
            wanted.get(local) == Some(keys) && wanted.remove(local).is_some()
        });
        let mut result = Ok(());
        for (local, keys) in wanted {
            match listen(local, &keys) {
                Ok(listener) => drop(self.0.insert(local, (keys, listener))),
                Err(error) => result = Err(explain(local, &error)),
            }
        }
        result
    }

    pub(crate) fn poll(&self, cx: &mut Context<'_>) -> Poll<io::Result<TcpStream>> {
        let mut polled = self
            .0
            .values()
            .map(|(_, listener)| listener.poll_accept(cx).map_ok(|(stream, _)| stream));
        polled.find(Poll::is_ready).unwrap_or(Poll::Pending)
    }
}

fn listen(local: Ipv4Addr, keys: &Keys) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    // The host may get the address later.
    socket.set_freebind_v4(true)?;
    keys.iter().try_for_each(|(peer, key)| set_tcp_md5_key(&socket, *peer, key.as_bytes()))?;
    socket.bind(&SocketAddr::from((local, PORT)).into())?;
    socket.listen(128)?;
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
