//! The rows of `nhdpctl show routes`, `topology` and `mprs`.

use std::net::IpAddr;
use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_proto::{Address, Instant, Prefix};
use olsrv2_proto::{AdvertisingRouter, Neighbor, Route, TopologyTuple};

use super::events::way;
use super::protocol::Olsrv2;
use super::wanted::kernel_route;
use crate::control::{
    Addresses, Advertised, MprRow, NetworkAddress, Reply, RouteRow, RoutingSummary, Table,
    TopologyRow,
};
use crate::reporter::Reporter;
use crate::slice::Slice;
use crate::stack::{Stack, Stacks, both};

/// The last row given from a table.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    /// A destination, or a router.
    address: Option<Prefix<IpAddr>>,
    /// What that router has advertised.
    advertised: Option<(Advertised, Prefix<IpAddr>)>,
}

/// What OLSRv2 knows at one moment.
pub(crate) struct View<'a> {
    pub(crate) now: Instant,
    pub(crate) olsrv2: &'a Olsrv2,
    pub(crate) stacks: &'a Stacks,
    pub(crate) reporter: &'a Reporter,
}

impl View<'_> {
    pub(crate) fn summary(&self) -> RoutingSummary {
        let faults = self.olsrv2.own_faults(self.stacks);
        let mut summary = RoutingSummary { faults, ..RoutingSummary::default() };
        both!(self.stacks, |stack| if let Some(olsrv2) = stack.olsrv2()
            && let Some(originator) = olsrv2.originator()
        {
            summary.originators.push(originator.into());
            summary
                .attached
                .extend(olsrv2.attached(stack.router()).map(|one| NetworkAddress::of(one.network)));
        });
        summary
    }

    /// Adds rows of one family's table from `position` on, until the slice is full.
    pub(crate) fn fill<A: Address>(
        &self,
        slice: &mut Slice,
        stack: &Stack<A>,
        table: Table,
        position: &mut Position,
    ) {
        let Some(olsrv2) = stack.olsrv2() else { return };
        let (start, last) = (*position, position.address.and_then(Prefix::<A>::from_ip));
        let last_router = last.map(|last| last.address());
        match table {
            Table::Routes => slice.fill(
                olsrv2
                    .routes(last.map(olsrv2_proto::RouteKey::to).map_or(Unbounded, Excluded))
                    .map(|route| {
                        position.address = Some(route.destination.to_ip());
                        Reply::Route(self.route_row(route))
                    }),
            ),
            Table::Mprs => {
                let rest = olsrv2
                    .neighbors(stack.router())
                    .filter(|one| Some(one.originator) > last_router);
                slice.fill(rest.map(|neighbor| {
                    position.address = Some(Prefix::from(neighbor.originator).to_ip());
                    Reply::Mpr(mpr_row(stack, &neighbor))
                }))
            }
            Table::Topology => {
                let routers = olsrv2.advertising_routers(last_router.map_or(Unbounded, Included));
                let tuples = routers.flat_map(|from| {
                    let done = start.advertised.filter(|_| Some(from.originator()) == last_router);
                    let rest = advertised(from)
                        .filter(move |(kind, tuple)| Some((*kind, tuple.to.to_ip())) > done);
                    rest.map(|(kind, tuple)| (from.originator(), kind, tuple))
                });
                slice.fill(tuples.map(|(from, kind, tuple)| {
                    position.address = Some(Prefix::from(from).to_ip());
                    position.advertised = Some((kind, tuple.to.to_ip()));
                    Reply::Topology(self.topology_row(from, kind, tuple))
                }))
            }
            _ => {}
        }
    }

    pub(super) fn route_row<A: Address>(&self, route: &Route<A>) -> RouteRow {
        let wanted = kernel_route(route, None);
        let objection = self.olsrv2.objection(&wanted).map(|why| why.to_string());
        let refusal = self.olsrv2.refusal(wanted.key);
        RouteRow {
            destination: NetworkAddress::of(route.destination),
            way: way(route, self.reporter),
            not_installed: objection.or(refusal.map(|why| format!("the kernel refuses it: {why}"))),
        }
    }

    fn topology_row<A: Address>(
        &self,
        from: A,
        kind: Advertised,
        tuple: &TopologyTuple<A>,
    ) -> TopologyRow {
        TopologyRow {
            from: from.into(),
            to: NetworkAddress::of(tuple.to),
            kind,
            metric: tuple.metric.get(),
            hops: tuple.distance,
            ansn: tuple.ansn,
            expires_ms: (tuple.expires - self.now).as_millis() as u64,
        }
    }
}

/// A router's tuples in order. An originator address that is routable too comes only as a router.
fn advertised<A: Address>(
    from: &AdvertisingRouter<A>,
) -> impl Iterator<Item = (Advertised, &TopologyTuple<A>)> {
    let is_other = |address: &&TopologyTuple<A>| {
        from.routers().binary_search_by_key(&address.to, |one| one.to).is_err()
    };
    let routers = from.routers().iter().map(|tuple| (Advertised::Router, tuple));
    let addresses =
        from.addresses().iter().filter(is_other).map(|tuple| (Advertised::Address, tuple));
    routers.chain(addresses).chain(from.networks().iter().map(|tuple| (Advertised::Network, tuple)))
}

fn mpr_row<A: Address>(stack: &Stack<A>, neighbor: &Neighbor<A>) -> MprRow {
    let router = stack.router();
    let tuple = neighbor.links.iter().find_map(|id| router.neighbor(router.link(*id)?.neighbor()?));
    MprRow {
        addresses: Addresses::of_neighbor(tuple.map_or(&[][..], |tuple| tuple.scoped_addresses())),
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
