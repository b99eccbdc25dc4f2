//! The way to a running daemon.

use std::path::Path;

use daemon_kit::host::client::Client;
use nhdp_node::control::{Reply, Request};

/// Sends a request to the daemon at this control socket. The client then gives the replies.
pub(crate) fn ask(socket: &Path, request: &Request) -> anyhow::Result<Client<Reply>> {
    let client = Client::ask("nhdpd", socket, request)?;
    let changes_state = matches!(request, Request::Change(_) | Request::Quality(_));
    Ok(if changes_state { client.changing() } else { client })
}
