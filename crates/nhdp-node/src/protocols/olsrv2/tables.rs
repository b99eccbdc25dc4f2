//! The rows of `nhdpctl show routes`, `topology` and `mprs`.

use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_proto::{Address, Instant, Prefix, Router};
use olsrv2_proto::{AdvertisingRouter, Neighbor, Olsrv2, Route, RouteKey, TopologyTuple};

use super::events::way;
use super::forwarding::{Forwarding, Installation};
use crate::control::{
    Addresses, Advertised, MprRow, NetworkAddress, Reply, RouteRow, RoutingSummary, Table,
    TopologyRow,
};
use crate::reporter::Reporter;
use crate::slice::{Cursor, Slice};
use crate::stack::{Stack, Stacks, both};

/// What OLSRv2 knows at one moment, while routing is on.
pub(super) struct RoutingView<'a> {
    pub(super) now: Instant,
    pub(super) stacks: &'a Stacks,
    pub(super) reporter: &'a Reporter,
    pub(super) forwarding: &'a Forwarding,
}

/// The key of a row of the topology table, in the order of the rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TopologyKey<A> {
    from: A,
    kind: Advertised,
    to: Prefix<A>,
}

impl RoutingView<'_> {
    /// Adds the next rows of the table with this name, if it is one of OLSRv2's.
    pub(super) fn fill_table(&self, name: &str, cursor: &mut Cursor, slice: &mut Slice) {
        let mut tables = Table::ALL.into_iter().filter(|table| table.is_routing());
        let Some(table) = tables.find(|table| table.name() == name) else { return };
        slice.push(Reply::Routing(self.summary()));
        both!(self.stacks, |stack| self.fill_family(stack, table, cursor, slice));
    }

    fn summary(&self) -> RoutingSummary {
        let faults = self.forwarding.router_faults(self.stacks);
        let mut summary = RoutingSummary { faults, ..RoutingSummary::default() };
        both!(self.stacks, |stack| if let Some(olsrv2) = stack.olsrv2()
            && let Some(originator) = olsrv2.originator()
        {
            summary.originators.push(originator.into());
            for attached in olsrv2.attached(stack.router()) {
                summary.attached.push(NetworkAddress::of(attached.network));
            }
        });
        summary
    }

    fn fill_family<A: Address>(
        &self,
        stack: &Stack<A>,
        table: Table,
        cursor: &mut Cursor,
        slice: &mut Slice,
    ) {
        let Some(olsrv2) = stack.olsrv2() else { return };
        let family = stack.family;
        match table {
            Table::Routes => {
                cursor.set(family, self.fill_routes(olsrv2, cursor.get(family), slice))
            }
            Table::Mprs => {
                cursor.set(family, fill_mprs(stack.router(), olsrv2, cursor.get(family), slice));
            }
            Table::Topology => {
                cursor.set(family, self.fill_topology(olsrv2, cursor.get(family), slice));
            }
            _ => {}
        }
    }

    /// Adds the routes after the `last` one given, and returns the new last.
    fn fill_routes<A: Address>(
        &self,
        olsrv2: &Olsrv2<A>,
        mut last: Option<RouteKey<Prefix<A>>>,
        slice: &mut Slice,
    ) -> Option<RouteKey<Prefix<A>>> {
        let routes = olsrv2.routes(last.map_or(Unbounded, Excluded));
        slice.fill(routes.map(|route| {
            last = Some(route.key());
            Reply::Route(self.route_row(route))
        }));
        last
    }

    pub(super) fn route_row<A: Address>(&self, route: &Route<A>) -> RouteRow {
        RouteRow {
            destination: NetworkAddress::of(route.destination),
            way: way(route, self.reporter),
            not_installed: match self.forwarding.installation(route) {
                Installation::Installed => None,
                Installation::Withheld(objection) => Some(objection.to_string()),
                Installation::Refused(why) => Some(format!("the kernel refuses it: {why}")),
            },
        }
    }

    /// Adds the tuples after the `last` one given, and returns the new last.
    fn fill_topology<A: Address>(
        &self,
        olsrv2: &Olsrv2<A>,
        mut last: Option<TopologyKey<A>>,
        slice: &mut Slice,
    ) -> Option<TopologyKey<A>> {
        let given_before = last;
        // The last slice may have ended in the middle of a router's tuples.
        let start = last.map_or(Unbounded, |last| Included(last.from));
        let tuples = olsrv2.advertising_routers(start).flat_map(advertised_by);
        slice.fill(tuples.filter(|(key, _)| Some(*key) > given_before).map(|(key, tuple)| {
            last = Some(key);
            Reply::Topology(TopologyRow {
                from: key.from.into(),
                to: NetworkAddress::of(tuple.to),
                kind: key.kind,
                metric: tuple.metric.get(),
                hops: tuple.distance,
                ansn: tuple.ansn,
                expires_ms: (tuple.expires - self.now).as_millis() as u64,
            })
        }));
        last
    }
}

/// A router's tuples, in the order of their keys. An originator address that is routable too has
/// a tuple in two sets, and comes only as a router.
fn advertised_by<A: Address>(
    router: &AdvertisingRouter<A>,
) -> impl Iterator<Item = (TopologyKey<A>, &TopologyTuple<A>)> {
    let is_no_router = |address: &&TopologyTuple<A>| {
        router.routers().binary_search_by_key(&address.to, |tuple| tuple.to).is_err()
    };
    let from = router.originator();
    let keyed = move |kind| move |tuple| with_key(from, kind, tuple);
    let routers = router.routers().iter().map(keyed(Advertised::Router));
    let addresses = router.addresses().iter().filter(is_no_router).map(keyed(Advertised::Address));
    let networks = router.networks().iter().map(keyed(Advertised::Network));
    routers.chain(addresses).chain(networks)
}

fn with_key<A: Address>(
    from: A,
    kind: Advertised,
    tuple: &TopologyTuple<A>,
) -> (TopologyKey<A>, &TopologyTuple<A>) {
    (TopologyKey { from, kind, to: tuple.to }, tuple)
}

/// Adds the neighbors after the `last` originator address given, and returns the new last.
fn fill_mprs<A: Address>(
    router: &Router<A>,
    olsrv2: &Olsrv2<A>,
    mut last: Option<A>,
    slice: &mut Slice,
) -> Option<A> {
    let given_before = last;
    let neighbors = olsrv2.neighbors(router);
    slice.fill(neighbors.filter(|neighbor| Some(neighbor.originator) > given_before).map(
        |neighbor| {
            last = Some(neighbor.originator);
            Reply::Mpr(mpr_row(router, &neighbor))
        },
    ));
    last
}

fn mpr_row<A: Address>(router: &Router<A>, neighbor: &Neighbor<A>) -> MprRow {
    let neighbor_tuple = |link| router.neighbor(router.link(link)?.neighbor()?);
    let tuple = neighbor.links.iter().copied().find_map(neighbor_tuple);
    MprRow {
        addresses: tuple
            .map(|tuple| Addresses::of_neighbor(tuple.scoped_addresses()))
            .unwrap_or_default(),
        originator: neighbor.originator.into(),
        flooding_mpr: neighbor.flooding_mpr,
        routing_mpr: neighbor.routing_mpr,
        flooding_selector: neighbor.flooding_selector,
        routing_selector: neighbor.routing_selector,
        will_flooding: neighbor.will_flooding,
        will_routing: neighbor.will_routing,
        metric_in: neighbor.in_metric.get(),
        metric_out: neighbor.out_metric.get(),
    }
}
