//! All the tables in which a daemon has routes.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;

use super::claim::Claim;
use crate::host::netlink::rules::{self, ListedRule};
use crate::host::netlink::{OwnRoutes, Socket};
use crate::{HostRoute, KernelRoute, RouteKey, RouteTable};

/// A table stays here until its last route and rule have gone, however many tries that takes.
#[derive(Default)]
pub(super) struct Tables(Vec<Table>);

struct Table {
    routes: OwnRoutes,
    /// Whether the rules that name it, and have its protocol number, are the daemon's.
    has_rules: bool,
}

/// What one table is to have.
pub(super) struct WantedTable<'a> {
    pub(super) table: RouteTable,
    pub(super) routes: &'a [KernelRoute],
    pub(super) has_rules: bool,
}

impl Table {
    fn is(&self, table: RouteTable) -> bool {
        (self.routes.table.id, self.routes.table.protocol) == (table.id, table.protocol)
    }
}

impl Tables {
    pub(super) fn routes_mut(&mut self) -> impl Iterator<Item = &mut OwnRoutes> {
        self.0.iter_mut().map(|one| &mut one.routes)
    }

    pub(super) fn has_inherited(&self) -> bool {
        self.0.iter().any(|one| one.routes.has_inherited())
    }

    pub(super) fn owns_route(&self, route: &HostRoute) -> bool {
        self.0.iter().any(|one| one.routes.owns(route))
    }

    pub(super) fn owns_rule(&self, (rule, protocol): &ListedRule) -> bool {
        let mut ours = self.0.iter().filter(|one| one.has_rules).map(|one| one.routes.table);
        ours.any(|table| table.id == rule.table && protocol.is_none_or(|own| own == table.protocol))
    }

    /// Takes over a table with what is in it. Returns whether it is new to us.
    pub(super) fn open(
        &mut self,
        socket: &Socket,
        table: RouteTable,
        has_rules: bool,
    ) -> anyhow::Result<bool> {
        if let Some(known) = self.0.iter_mut().find(|one| one.is(table)) {
            known.routes.table = table;
            return Ok(false);
        }
        self.0.push(Table { routes: OwnRoutes::open(socket, table)?, has_rules });
        Ok(true)
    }

    /// Takes over the tables of daemons that have crashed, and whose place no daemon has taken, so that they
    /// are withdrawn. Their rules would go before ours. `own` is the table that this daemon has claimed.
    pub(super) fn open_abandoned(
        &mut self,
        socket: &Socket,
        own: RouteTable,
    ) -> anyhow::Result<()> {
        for (rule, protocol) in rules::list(socket)? {
            let main = RouteTable { id: RouteTable::MAIN, protocol: protocol.unwrap_or(0), ..own };
            let sides = [main.transit(), main.direct()];
            if !RouteTable::is_hosts_protocol(main.protocol)
                && sides.iter().any(|side| side.id == rule.table && *side != own)
                && Claim::take(main).is_ok()
            {
                self.open(socket, main, false)?;
                sides.into_iter().try_for_each(|side| self.open(socket, side, true).map(drop))?;
            }
        }
        Ok(())
    }

    /// Gives each table that is wanted its routes, and returns those that the kernel refuses.
    pub(super) fn install(
        &mut self,
        socket: &Socket,
        wanted: &[WantedTable<'_>],
        others: &[HostRoute],
    ) -> anyhow::Result<BTreeMap<RouteKey<IpNet>, String>> {
        let mut refused = BTreeMap::new();
        for WantedTable { table, routes, .. } in wanted {
            let rivals =
                others.iter().filter(|one| (one.table, one.priority) == (table.id, table.priority));
            let contested = rivals.map(|one| one.route.key).collect();
            for one in self.0.iter_mut().filter(|one| one.is(*table)) {
                refused.append(&mut one.routes.reconcile(socket, routes, &contested)?);
            }
        }
        Ok(refused)
    }

    /// Empties and forgets the tables that are not wanted. Returns whether there were any.
    pub(super) fn withdraw_others(
        &mut self,
        socket: &Socket,
        wanted: &[WantedTable<'_>],
        others: &[HostRoute],
    ) -> anyhow::Result<bool> {
        let is_unwanted = |one: &Table| !wanted.iter().any(|other| one.is(other.table));
        let contested = BTreeSet::from_iter(others.iter().map(|one| one.route.key));
        for one in self.0.iter_mut().filter(|one| is_unwanted(one)) {
            one.routes.give_up_inherited();
            one.routes.reconcile(socket, &[], &contested)?;
        }
        Ok(self.0.extract_if(.., |one| is_unwanted(one)).count() > 0)
    }
}
