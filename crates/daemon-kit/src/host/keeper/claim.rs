//! Keeps two daemons on one host from taking the same routes for their own.

use std::io::ErrorKind;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use anyhow::{Context, bail};

use crate::RouteTable;

/// The sole right to the routes with one protocol number in one table.
///
/// A claim is the name of an abstract socket. So it holds within one network namespace, and ends
/// with its process.
pub struct Claim {
    table: RouteTable,
    _socket: UnixDatagram,
}

impl Claim {
    /// Claims the routes of a table. Fails if another daemon has claimed them.
    pub fn take(table: RouteTable) -> anyhow::Result<Self> {
        let RouteTable { id, protocol, .. } = table;
        let name = SocketAddr::from_abstract_name(format!("nhdpd/table/{id}/protocol/{protocol}"))?;
        match UnixDatagram::bind_addr(&name) {
            Ok(socket) => Ok(Self { table, _socket: socket }),
            Err(error) if error.kind() == ErrorKind::AddrInUse => bail!(
                "another nhdpd on this host keeps the routes of protocol {protocol} in table {id}: \
                 give this one another olsrv2.protocol"
            ),
            Err(error) => Err(error).context("cannot claim the routes"),
        }
    }

    /// Whether this is the claim to the routes of `table`.
    pub fn covers(&self, table: RouteTable) -> bool {
        self.table.has_same_routes(table)
    }
}
