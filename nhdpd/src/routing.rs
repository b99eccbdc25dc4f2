//! Carries what the node wants of the host to the keeper, and the keeper's reports back.

use std::path::{Path, PathBuf};
use std::time::Duration;

use daemon_kit::host::keeper::{Claim, Keeper, Report};
use daemon_kit::host::netlink::check_route_privileges;
use daemon_kit::{Instant, RouteTable, WantedHost};
use nhdp_node::Node;
use nhdp_node::settings::Settings;

use crate::failures::RETRY;

/// How long the keeper may fail before the router stops relaying.
const GRACE: Duration = Duration::from_secs(3);

pub(crate) struct Routing {
    /// The file in which the keeper notes the sysctls that it has changed.
    ledger: PathBuf,
    claim: Option<Claim>,
    /// It starts when routing is first on.
    keeper: Option<Keeper>,
    /// When the keeper is tried again, after it could not be given its work.
    retry: Option<Instant>,
    failing_since: Option<Instant>,
    /// The failure that the node has been told of.
    failure: Option<String>,
}

impl Routing {
    /// The ledger goes beside the control socket, whose place is this daemon's own and, like a sysctl, goes at a reboot.
    pub(crate) fn new(socket: &Path) -> Self {
        Self {
            ledger: socket.with_added_extension("sysctls"),
            claim: None,
            keeper: None,
            retry: None,
            failing_since: None,
            failure: None,
        }
    }

    /// Takes the routes that these settings name for this daemon's own. Fails if it may not have them.
    pub(crate) fn claim(&mut self, settings: &Settings) -> anyhow::Result<()> {
        if cfg!(feature = "olsrv2") && settings.routes() {
            check_route_privileges()?;
            self.claim_table(settings.route_table())?;
        }
        Ok(())
    }

    /// Fails if these settings route, and this daemon could not.
    pub(crate) fn check(&self, settings: &Settings) -> anyhow::Result<()> {
        if settings.routes() { self.check_table(settings.route_table()) } else { Ok(()) }
    }

    /// Tells the node whether this daemon could route, before a change that might ask for that.
    pub(crate) fn update_permission(&self, node: &mut Node) {
        if cfg!(feature = "olsrv2") && !node.settings().routes() {
            node.set_route_permission(check_route_privileges().map_err(|why| format!("{why:#}")));
        }
    }

    fn check_table(&self, table: RouteTable) -> anyhow::Result<()> {
        if cfg!(feature = "olsrv2") && !self.has_claim_to(table) {
            check_route_privileges()?;
            Claim::take(table)?;
        }
        Ok(())
    }

    fn has_claim_to(&self, table: RouteTable) -> bool {
        self.claim.as_ref().is_some_and(|claim| claim.covers(table))
    }

    fn claim_table(&mut self, table: RouteTable) -> anyhow::Result<()> {
        if !self.has_claim_to(table) {
            self.claim = Some(Claim::take(table)?);
        }
        Ok(())
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.retry
    }

    /// Gives the keeper whatever is new in what the node wants.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) {
        let mut is_retry = self.retry.take_if(|time| *time <= now).is_some();
        while cfg!(feature = "olsrv2") && (node.poll_route_change() | std::mem::take(&mut is_retry))
        {
            let result = self.want(node.wanted_host(now));
            if let Err(error) = result {
                self.retry = Some(now + RETRY);
                self.set_failure(now, Some(format!("{error:#}")), node);
            } else {
                self.retry = None;
            }
        }
    }

    fn want(&mut self, wanted: Option<WantedHost>) -> anyhow::Result<()> {
        let Some(wanted) = wanted else {
            self.keeper.iter().for_each(|keeper| keeper.want(None));
            self.claim = None;
            return Ok(());
        };
        if let Err(error) = self.claim_table(wanted.table) {
            self.want(None)?;
            return Err(error);
        }
        let keeper = match &mut self.keeper {
            Some(keeper) => keeper,
            absent => absent.insert(Keeper::start(self.ledger.clone())?),
        };
        keeper.want(Some(wanted));
        Ok(())
    }

    /// Waits for the keeper's next report. It is safe to cancel.
    pub(crate) async fn report(&mut self) -> anyhow::Result<Report> {
        match self.keeper.as_mut().filter(|_| cfg!(feature = "olsrv2")) {
            Some(keeper) => keeper.report().await,
            None => std::future::pending().await,
        }
    }

    pub(crate) fn handle_report(&mut self, now: Instant, report: Report, node: &mut Node) {
        if !cfg!(feature = "olsrv2") || self.retry.is_some() {
            return;
        }
        match report.failure {
            // The state is from before the failure, and to take it would only cause another try at once.
            Some(failure) => {
                if now - *self.failing_since.get_or_insert(now) >= GRACE {
                    self.set_failure(now, Some(failure), node);
                }
            }
            None => {
                self.failing_since = None;
                self.set_failure(now, None, node);
                report.state.into_iter().for_each(|state| node.handle_host(now, state));
            }
        }
    }

    fn set_failure(&mut self, now: Instant, failure: Option<String>, node: &mut Node) {
        if failure != self.failure {
            failure.iter().for_each(|failure| tracing::error!("{failure}"));
            self.failure.clone_from(&failure);
        }
        node.handle_host_failure(now, failure);
    }

    /// Puts the host back as it was.
    pub(crate) fn stop(&mut self) -> anyhow::Result<()> {
        self.keeper.take().filter(|_| cfg!(feature = "olsrv2")).map_or(Ok(()), Keeper::stop)
    }
}
