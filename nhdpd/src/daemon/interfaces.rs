//! Keeps the node and the port 269 sockets in step with the host's interfaces.

use std::time::Duration;

use anyhow::Context;
use nhdp_node::HostInterface;
use nhdp_proto::Instant;

use super::{Daemon, now};
use crate::kernel::{self, Readdressed};
use crate::manet::Failure;

/// How soon what failed is tried again.
const RETRY: Duration = Duration::from_secs(2);
/// How long a socket that time may mend has to fail before that is an error.
const SOCKET_PATIENCE: Duration = Duration::from_secs(3);
/// The same for interfaces that change too fast to be listed, as when hundreds are being made.
const LISTING_PATIENCE: Duration = Duration::from_secs(60);
const KEEP_CHANGING: &str = "cannot list the interfaces: they keep changing";

/// What has gone wrong each time that the host was looked at, for some time now.
pub(super) struct Trouble {
    message: String,
    /// When it is to be logged, unless it has been.
    log_at: Option<Instant>,
}

/// The interfaces, for a daemon that starts and so has no earlier list to go on with.
pub(super) fn first_listing() -> anyhow::Result<Vec<HostInterface>> {
    let deadline = now() + LISTING_PATIENCE;
    loop {
        match kernel::interfaces().context("cannot list the interfaces")? {
            Some(listed) => return Ok(listed),
            None => anyhow::ensure!(now() < deadline, KEEP_CHANGING),
        }
    }
}

impl Daemon {
    pub(super) fn follow_host(&mut self, readdressed: &Readdressed) {
        let listed = match kernel::interfaces() {
            Ok(listed) => listed.ok_or((KEEP_CHANGING.into(), LISTING_PATIENCE)),
            Err(error) => Err((format!("cannot list the interfaces: {error:#}"), SOCKET_PATIENCE)),
        };
        let host = listed.as_deref().unwrap_or(self.node.host()).to_vec();
        let failures = self.open_sockets(host, readdressed);
        self.note_failures(now(), failures, listed.err());
        self.use_sockets(now());
    }

    pub(super) fn open_sockets(
        &mut self,
        host: Vec<HostInterface>,
        readdressed: &Readdressed,
    ) -> Vec<Failure> {
        self.sockets.reconcile(self.node.plan(host), readdressed)
    }

    /// Logs each thing that has failed for longer than its patience, once, and plans the next try.
    pub(super) fn note_failures(
        &mut self,
        now: Instant,
        sockets: Vec<Failure>,
        listing: Option<(String, Duration)>,
    ) {
        let patience = |lasting| if lasting { Duration::ZERO } else { SOCKET_PATIENCE };
        let failures =
            sockets.into_iter().map(|one| (one.message, patience(one.lasting))).chain(listing);
        let earlier = std::mem::take(&mut self.troubles);
        for (message, patience) in failures {
            let known = earlier.iter().find(|trouble| trouble.message == message);
            let mut log_at = known.map_or(Some(now + patience), |trouble| trouble.log_at);
            if log_at.take_if(|time| *time <= now).is_some() {
                tracing::error!("{message}");
            }
            self.troubles.push(Trouble { message, log_at });
        }
        self.retry = (!self.troubles.is_empty()).then_some(now + RETRY);
    }

    pub(super) fn use_sockets(&mut self, now: Instant) {
        self.node.handle_sockets(now, self.sockets.endpoints());
        self.send_hellos();
        self.sockets.close_unwanted();
    }

    pub(super) fn send_hellos(&mut self) {
        for (datagram, result) in
            self.sockets.send(std::iter::from_fn(|| self.node.poll_transmit()))
        {
            self.node.handle_sent(now(), &datagram, result);
        }
    }
}
