//! Makes the kernel's routes agree with those that the node wants.

use std::time::Duration;

use daemon_kit::host::netlink::OwnRoutes;
use daemon_kit::{Instant, RouteOutcome, earliest};
use nhdp_node::settings::Settings;
use nhdp_node::{Node, WantedRoutes};

use crate::failures::{Failure, Failures, RETRY};
use crate::sysctls::Sysctls;

/// How long another's changes may gather before the routes are listed again. It also bounds a fight
/// with a program that removes ours at once.
const SETTLING_TIME: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct Routing {
    kernel: Option<OwnRoutes>,
    /// When the kernel is to be looked at, even if the node wants nothing new.
    due: Option<Instant>,
    /// Until when the routes that a crash has left are kept, so that traffic flows while they are learned again.
    inherited_until: Instant,
    failures: Failures,
    sysctls: Sysctls,
}

/// Fails if these settings route, and this process may not.
pub(crate) fn check_privileges(settings: &Settings) -> anyhow::Result<()> {
    if cfg!(feature = "olsrv2") && settings.routes() {
        OwnRoutes::check_privileges()
    } else {
        Ok(())
    }
}

/// Tells the node whether this process may route, before a change that might ask for that.
pub(crate) fn update_permission(node: &mut Node) {
    if cfg!(feature = "olsrv2") && !node.settings().routes() {
        node.set_route_permission(OwnRoutes::check_privileges().map_err(|why| format!("{why:#}")));
    }
}

impl Routing {
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.due
    }

    /// Waits until someone else changes a route that matters. It is safe to cancel.
    pub(crate) async fn changed(&mut self) -> std::io::Result<()> {
        match self.kernel.as_mut().filter(|_| cfg!(feature = "olsrv2")) {
            Some(kernel) => kernel.changed().await,
            None => std::future::pending().await,
        }
    }

    /// Has the routes listed again soon, as they may have changed without us.
    pub(crate) fn distrust(&mut self, now: Instant) {
        if let Some(kernel) = &mut self.kernel {
            kernel.distrust();
            self.due = earliest(self.due, Some(now + SETTLING_TIME));
        }
    }

    /// Does whatever the node or the kernel calls for.
    pub(crate) fn follow(&mut self, now: Instant, node: &mut Node) {
        while cfg!(feature = "olsrv2")
            && node.poll_route_change() | self.due.take_if(|due| *due <= now).is_some()
        {
            let wanted = node.wanted_routes();
            self.sysctls.check(wanted.as_ref().map_or(&[], |wanted| &wanted.interfaces));
            let result = match &wanted {
                Some(wanted) => self.reconcile(now, wanted),
                None => self.withdraw().map(|()| RouteOutcome::default()),
            };
            let failure = result.as_ref().err().map(|error| Failure::passing(format!("{error:#}")));
            self.failures.replace(now, Vec::from_iter(failure));
            let is_refused = result.as_ref().is_ok_and(|outcome| !outcome.refused.is_empty());
            let has_inherited = self.kernel.as_ref().is_some_and(OwnRoutes::has_inherited);
            let times = [
                self.due,
                self.failures.retry,
                is_refused.then_some(now + RETRY),
                has_inherited.then_some(self.inherited_until),
            ];
            self.due = times.into_iter().flatten().min();
            if let Ok(outcome) = result {
                node.handle_route_outcome(now, outcome);
            }
        }
    }

    fn reconcile(&mut self, now: Instant, wanted: &WantedRoutes) -> anyhow::Result<RouteOutcome> {
        let WantedRoutes { table, routes, watched, .. } = wanted;
        let kernel = match &mut self.kernel {
            Some(kernel) if kernel.table() == *table => kernel,
            present => {
                let mut new = OwnRoutes::open(*table)?;
                self.inherited_until = now + wanted.learning_time;
                // The new routes come before the old go, except in the same table at the same priority, where the kernel
                // has room for only one. If only the priority differs, the new table finds the old routes as its own.
                if let Some(old) = present.take().filter(|old| {
                    (old.table().id, old.table().protocol) != (table.id, table.protocol)
                }) {
                    let added = new.reconcile(routes, watched);
                    old.withdraw().and(added)?;
                    new.distrust();
                }
                present.insert(new)
            }
        };
        if self.inherited_until <= now {
            kernel.give_up_inherited();
        }
        kernel.reconcile(routes, watched)
    }

    /// Removes all our routes.
    pub(crate) fn withdraw(&mut self) -> anyhow::Result<()> {
        self.kernel.take().filter(|_| cfg!(feature = "olsrv2")).map_or(Ok(()), OwnRoutes::withdraw)
    }
}
