//! Carries what the node wants of the host to the keeper, and the keeper's reports back.

use std::path::{Path, PathBuf};

use daemon_kit::host::keeper::{Claim, Keeper, Report};
use daemon_kit::host::netlink::check_route_privileges;
use daemon_kit::{Instant, RouteTable, WantedHost};
use nhdp_node::settings::Settings;
use nhdp_node::{CAN_ROUTE, Node};

use crate::failures::{Failure, Outage, RETRY};

/// The daemon's link to the keeper, the thread that changes the host's routes, rules and sysctls.
///
/// The tests of [`CAN_ROUTE`] let the compiler leave the keeper out of a build that cannot route.
pub(crate) struct KeeperHandle {
    /// The file in which the keeper notes the sysctls that it has changed.
    ledger: PathBuf,
    /// Our right to the routes in our table, held while routing is on.
    claim: Option<Claim>,
    /// The keeper, which starts when routing is first on.
    keeper: Option<Keeper>,
    /// When to try again, after the keeper could not be given its work.
    retry: Option<Instant>,
    outage: Outage,
}

impl KeeperHandle {
    /// Makes a handle with no keeper yet. The ledger goes beside the control socket, since that
    /// place is this daemon's own and is emptied by a reboot, as the sysctls are.
    pub(crate) fn new(socket: &Path) -> Self {
        Self {
            ledger: socket.with_added_extension("sysctls"),
            claim: None,
            keeper: None,
            retry: None,
            outage: Outage::default(),
        }
    }

    /// Claims the routes that these settings name. Fails if this daemon may not have them.
    pub(crate) fn claim(&mut self, settings: &Settings) -> anyhow::Result<()> {
        if CAN_ROUTE && let Some(table) = settings.route_table() {
            check_route_privileges()?;
            self.claim_table(table)?;
        }
        Ok(())
    }

    /// Fails if these settings turn routing on, and this daemon could not route by them.
    pub(crate) fn check(&self, settings: &Settings) -> anyhow::Result<()> {
        if CAN_ROUTE
            && let Some(table) = settings.route_table()
            && !self.has_claim_to(table)
        {
            check_route_privileges()?;
            // The claim is only tried here, and released at once.
            Claim::take(table)?;
        }
        Ok(())
    }

    /// Tells the node whether this daemon could route, before a change that might ask for that.
    pub(crate) fn update_permission(&self, node: &mut Node) {
        if CAN_ROUTE && !node.settings().routes() {
            let permission = check_route_privileges().map_err(|error| format!("{error:#}"));
            node.set_route_permission(permission);
        }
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

    /// When [`Self::follow`] must be called even if nothing has changed.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.retry
    }

    /// Gives the keeper whatever is new in what the node wants.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) {
        if !CAN_ROUTE {
            return;
        }
        let mut is_retry_due = self.retry.is_some_and(|time| time <= now);
        // This loops because a failure changes what the node wants: it stops relaying.
        while node.poll_route_change() || is_retry_due {
            is_retry_due = false;
            self.retry = None;
            if let Err(error) = self.want(node.wanted_host(now)) {
                self.retry = Some(now + RETRY);
                self.handle_failure(now, Failure::lasting(format!("{error:#}")), node);
            }
        }
    }

    fn want(&mut self, wanted: Option<WantedHost>) -> anyhow::Result<()> {
        let Some(wanted) = wanted else {
            self.release_host();
            return Ok(());
        };
        if let Err(error) = self.claim_table(wanted.table) {
            self.release_host();
            return Err(error);
        }
        let keeper = match &mut self.keeper {
            Some(keeper) => keeper,
            absent => absent.insert(Keeper::start(self.ledger.clone())?),
        };
        keeper.want(Some(wanted));
        Ok(())
    }

    /// Has the keeper put the host back, and gives up the claim.
    fn release_host(&mut self) {
        if let Some(keeper) = &self.keeper {
            keeper.want(None);
        }
        self.claim = None;
    }

    /// Waits for the keeper's next report. It is safe to cancel.
    pub(crate) async fn report(&mut self) -> anyhow::Result<Report> {
        match &mut self.keeper {
            Some(keeper) if CAN_ROUTE => keeper.report().await,
            _ => std::future::pending().await,
        }
    }

    /// Passes a report on to the node, unless the keeper has yet to get the node's latest wishes.
    pub(crate) fn handle_report(&mut self, now: Instant, report: Report, node: &mut Node) {
        if !CAN_ROUTE || self.retry.is_some() {
            return;
        }
        if let Some(message) = report.failure {
            // The report's state is from before the failure. Passing it on would only cause
            // another try at once.
            self.handle_failure(now, Failure::passing(message), node);
            return;
        }
        self.outage = Outage::default();
        node.handle_host_failure(now, None);
        if let Some(state) = report.state {
            node.handle_host(now, state);
        }
    }

    /// Tells the node of a failure that has outlasted its grace, so that it stops relaying.
    fn handle_failure(&mut self, now: Instant, failure: Failure, node: &mut Node) {
        if self.outage.record(now, &failure) {
            node.handle_host_failure(now, Some(failure.message));
        }
    }

    /// Puts the host back as it was, and ends the keeper.
    pub(crate) fn stop(&mut self) -> anyhow::Result<()> {
        match self.keeper.take() {
            Some(keeper) if CAN_ROUTE => keeper.stop(),
            _ => Ok(()),
        }
    }
}
