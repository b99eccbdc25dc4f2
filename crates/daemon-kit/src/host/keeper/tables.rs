//! All the tables in which a daemon has routes.

use super::claim::Claim;
use crate::host::netlink::rules::{self, ListedRule};
use crate::host::netlink::{OwnRoutes, Refusals, RouteKeys, Socket};
use crate::{HostRoute, KernelRoute, RouteTable, WantedHost};

/// What a daemon uses a table for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The table that the settings name. Any rules that lead to it are the user's.
    Primary,
    /// The transit or the direct table. The rules that lead to it are the daemon's.
    Policy,
}

/// What one table is to have.
pub(super) struct WantedTable<'a> {
    table: RouteTable,
    role: Role,
    routes: &'a [KernelRoute],
}

/// The tables that a daemon needs, in the order in which they are filled.
pub(super) fn wanted_tables(wanted: &WantedHost) -> Vec<WantedTable<'_>> {
    let table = wanted.table;
    let setup = wanted.setup.as_ref();
    let routes = setup.map_or(&[][..], |setup| &setup.routes);
    let primary = WantedTable { table, role: Role::Primary, routes };
    if table.id != RouteTable::MAIN {
        return vec![primary];
    }
    let policy = setup.and_then(|setup| setup.policy.as_ref());
    let transit = policy.map_or(&[][..], |policy| &policy.transit);
    let direct = policy.map_or(&[][..], |policy| &policy.direct);
    vec![
        WantedTable { table: table.transit(), role: Role::Policy, routes: transit },
        primary,
        WantedTable { table: table.direct(), role: Role::Policy, routes: direct },
    ]
}

struct Table {
    routes: OwnRoutes,
    role: Role,
}

impl Table {
    fn is(&self, table: RouteTable) -> bool {
        self.routes.table.has_same_routes(table)
    }

    fn is_among(&self, wanted: &[WantedTable<'_>]) -> bool {
        wanted.iter().any(|wanted| self.is(wanted.table))
    }

    fn owns_rule(&self, listed: &ListedRule) -> bool {
        let table = self.routes.table;
        self.role == Role::Policy
            && listed.rule.table == table.id
            && listed.protocol.is_none_or(|protocol| protocol == table.protocol)
    }
}

/// The tables that the daemon has taken over. A table stays here until its last route and rule have
/// gone, however many tries that takes.
#[derive(Default)]
pub(super) struct Tables(Vec<Table>);

impl Tables {
    /// Whether any table still has routes that a crash has left.
    pub(super) fn has_inherited(&self) -> bool {
        self.0.iter().any(|table| table.routes.has_inherited())
    }

    /// Lets the next [`Self::install`] remove the routes that a crash has left.
    pub(super) fn give_up_inherited(&mut self) {
        for table in &mut self.0 {
            table.routes.give_up_inherited();
        }
    }

    /// Has all our routes listed again.
    pub(super) fn distrust(&mut self) {
        for table in &mut self.0 {
            table.routes.distrust();
        }
    }

    /// Has those tables listed again in which someone else's change to `route` may have changed a
    /// route of ours. Returns whether there are any.
    pub(super) fn distrust_if_touched_by(&mut self, route: &HostRoute) -> bool {
        let mut is_touched = false;
        for table in self.0.iter_mut().filter(|table| table.routes.is_touched_by(route)) {
            table.routes.distrust();
            is_touched = true;
        }
        is_touched
    }

    pub(super) fn owns_route(&self, route: &HostRoute) -> bool {
        self.0.iter().any(|table| table.routes.owns(route))
    }

    pub(super) fn owns_rule(&self, rule: &ListedRule) -> bool {
        self.0.iter().any(|table| table.owns_rule(rule))
    }

    /// Takes over a table with what is in it. Returns whether the table is new to us.
    pub(super) fn open(
        &mut self,
        socket: &Socket,
        wanted: &WantedTable<'_>,
    ) -> anyhow::Result<bool> {
        if let Some(known) = self.0.iter_mut().find(|known| known.is(wanted.table)) {
            // The metric may have changed.
            known.routes.table = wanted.table;
            return Ok(false);
        }
        self.0.push(Table { routes: OwnRoutes::open(socket, wanted.table)?, role: wanted.role });
        Ok(true)
    }

    /// Takes over the tables of daemons that have crashed and whose place no daemon has taken, so
    /// that those tables are withdrawn. Their rules would go before ours.
    ///
    /// Such a daemon is known by a rule such as `lookup 18200 proto 182`, with no claim to protocol
    /// 182. `own` is the table that this daemon has claimed.
    pub(super) fn open_abandoned(
        &mut self,
        socket: &Socket,
        own: RouteTable,
    ) -> anyhow::Result<()> {
        for ListedRule { rule, protocol } in rules::list(socket)? {
            let Some(protocol) = protocol else { continue };
            if RouteTable::is_hosts_protocol(protocol) {
                continue;
            }
            let main = RouteTable { id: RouteTable::MAIN, protocol, ..own };
            let policy_tables = [main.transit(), main.direct()];
            let is_a_daemons =
                policy_tables.iter().any(|table| table.id == rule.table && *table != own);
            if is_a_daemons && Claim::take(main).is_ok() {
                self.open(socket, &WantedTable { table: main, role: Role::Primary, routes: &[] })?;
                for table in policy_tables {
                    self.open(socket, &WantedTable { table, role: Role::Policy, routes: &[] })?;
                }
            }
        }
        Ok(())
    }

    /// Gives each wanted table its routes, and returns those that the kernel refuses. `others` are
    /// the routes that are not the daemon's.
    pub(super) fn install(
        &mut self,
        socket: &Socket,
        wanted: &[WantedTable<'_>],
        others: &[HostRoute],
    ) -> anyhow::Result<Refusals> {
        let mut refusals = Refusals::new();
        for WantedTable { table, routes, .. } in wanted {
            let rivals = others.iter().filter(|other| table.is_contested_by(other));
            let contested = rivals.map(|rival| rival.route.key).collect();
            if let Some(known) = self.0.iter_mut().find(|known| known.is(*table)) {
                refusals.extend(known.routes.reconcile(socket, routes, &contested)?);
            }
        }
        Ok(refusals)
    }

    /// Empties and forgets the tables that are not wanted. Returns whether there were any.
    pub(super) fn withdraw_unwanted(
        &mut self,
        socket: &Socket,
        wanted: &[WantedTable<'_>],
        others: &[HostRoute],
    ) -> anyhow::Result<bool> {
        if self.0.iter().all(|table| table.is_among(wanted)) {
            return Ok(false);
        }
        let contested = RouteKeys::from_iter(others.iter().map(|other| other.route.key));
        for table in self.0.iter_mut().filter(|table| !table.is_among(wanted)) {
            table.routes.give_up_inherited();
            table.routes.reconcile(socket, &[], &contested)?;
        }
        self.0.retain(|table| table.is_among(wanted));
        Ok(true)
    }
}
