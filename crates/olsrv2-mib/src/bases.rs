//! One family's information bases, as rows that are the same for both.

use std::net::IpAddr;
use std::ops::Bound::{self, Included};

use nhdp_proto::{Address, Instant, Link, Neighbor, Prefix, Router, TwoHop};
use olsrv2_proto::{Metric, Olsrv2, RouteKey, TopologyTuple, TwoHopMetrics, WILL_NEVER};
use snmp_agent::{Oid, index};

/// The router of one address family, and OLSRv2 if that runs on it.
#[derive(Clone, Copy, Debug)]
pub struct Family<'a, A> {
    pub(crate) router: &'a Router<A>,
    pub(crate) olsrv2: Option<&'a Olsrv2<A>>,
}

pub(crate) struct LinkRow {
    pub(crate) in_metric: Option<Metric>,
    pub(crate) out_metric: Option<Metric>,
    pub(crate) mpr_selector: bool,
}

pub(crate) struct NeighborRow {
    pub(crate) originator: IpAddr,
    pub(crate) in_metric: Option<Metric>,
    pub(crate) out_metric: Option<Metric>,
    pub(crate) will_flooding: u8,
    pub(crate) will_routing: u8,
    pub(crate) flooding_mpr: bool,
    pub(crate) routing_mpr: bool,
    pub(crate) advertised: bool,
    pub(crate) mpr_selector: bool,
}

/// A tuple of any of the three sets of what other routers advertise.
pub(crate) struct TopologyRow {
    pub(crate) ansn: u16,
    pub(crate) metric: Metric,
    pub(crate) distance: u8,
    pub(crate) expires: Instant,
}

#[derive(Clone, Copy)]
pub(crate) enum TopologySet {
    Routers,
    Addresses,
    Networks,
}

pub(crate) struct RouteRow {
    pub(crate) next_hop: IpAddr,
    pub(crate) local: IpAddr,
    pub(crate) hops: u32,
    pub(crate) metric: u32,
}

/// The rows that augment NHDP-MIB's. A tuple that OLSRv2 does not follow has unknown metrics.
impl<'a, A: Address> Family<'a, A> {
    /// Borrows a router and, if OLSRv2 runs on it, its extension.
    pub fn new(router: &'a Router<A>, olsrv2: Option<&'a Olsrv2<A>>) -> Self {
        Self { router, olsrv2 }
    }

    fn extension(&self, tuple: &Link<A>) -> Option<&'a olsrv2_proto::Link<A>> {
        self.olsrv2?.link(tuple.id())
    }

    pub(crate) fn link(&self, tuple: &Link<A>) -> LinkRow {
        let link = self.extension(tuple);
        LinkRow {
            in_metric: link.map(|link| link.in_metric()),
            out_metric: link.and_then(|link| link.out_metric()),
            mpr_selector: link.is_some_and(|link| link.is_mpr_selector()),
        }
    }

    pub(crate) fn two_hop(&self, link: &Link<A>, tuple: &TwoHop<A>) -> TwoHopMetrics {
        self.extension(link).map(|link| link.two_hop_metrics(tuple.address())).unwrap_or_default()
    }

    pub(crate) fn neighbor(&self, tuple: &Neighbor<A>) -> NeighborRow {
        let sender = tuple.links().iter().find_map(|id| self.olsrv2?.link(*id)?.sender());
        let symmetric = self.olsrv2.and_then(|olsrv2| olsrv2.neighbor(self.router, tuple.id()));
        let symmetric = symmetric.as_ref();
        NeighborRow {
            originator: sender.map_or(unspecified::<A>(), |sender| sender.originator.into()),
            in_metric: symmetric.map(|one| one.in_metric),
            out_metric: symmetric.map(|one| one.out_metric),
            will_flooding: sender.map_or(WILL_NEVER, |sender| sender.will_flooding),
            will_routing: sender.map_or(WILL_NEVER, |sender| sender.will_routing),
            flooding_mpr: symmetric.is_some_and(|one| one.flooding_mpr),
            routing_mpr: symmetric.is_some_and(|one| one.routing_mpr),
            advertised: self.olsrv2.zip(symmetric).is_some_and(|(all, one)| all.advertises(one)),
            mpr_selector: symmetric.is_some_and(|one| one.routing_selector),
        }
    }
}

/// The tables whose indexes start with an address. Each function returns this family's first row
/// whose index is not before `from`, as a [`Seek`](snmp_agent::Seek) does.
pub(crate) trait Bases {
    /// The originator address and the ANSN.
    fn identity(&self) -> Option<(IpAddr, u16)>;
    /// O_time.
    fn former_originator(&self, from: &[u32]) -> Option<(Oid, Instant)>;
    /// AL_dist and AL_metric.
    fn attached(&self, from: &[u32]) -> Option<(Oid, (u8, Metric))>;
    /// AR_seq_number and AR_time.
    fn advertising_router(&self, from: &[u32]) -> Option<(Oid, (u16, Instant))>;
    fn topology(&self, set: TopologySet, from: &[u32]) -> Option<(Oid, TopologyRow)>;
    fn route(&self, from: &[u32]) -> Option<(Oid, RouteRow)>;
}

impl<A: Address> Bases for Family<'_, A> {
    fn identity(&self) -> Option<(IpAddr, u16)> {
        let olsrv2 = self.olsrv2?;
        Some((olsrv2.originator()?.into(), olsrv2.ansn()))
    }

    fn former_originator(&self, from: &[u32]) -> Option<(Oid, Instant)> {
        let rows = self.olsrv2?.former_originators().map(|(own, time)| (address_index(own), time));
        rows.filter(|(index, _)| **index >= *from).min()
    }

    fn attached(&self, from: &[u32]) -> Option<(Oid, (u8, Metric))> {
        let all = self.olsrv2?.attached_from(self.router, start(from)?.map(RouteKey::to));
        first(from, all.map(|one| (prefix_index(one.network), (one.distance, one.metric))))
    }

    fn advertising_router(&self, from: &[u32]) -> Option<(Oid, (u16, Instant))> {
        let all = self.olsrv2?.advertising_routers(start::<A>(from)?.map(|start| start.address()));
        first(from, all.map(|one| (address_index(one.originator()), (one.ansn(), one.expires()))))
    }

    fn topology(&self, set: TopologySet, from: &[u32]) -> Option<(Oid, TopologyRow)> {
        let start = start::<A>(from)?.map(|start| start.address());
        self.olsrv2?.advertising_routers(start).find_map(|router| {
            let tuples = match set {
                TopologySet::Routers => router.routers(),
                TopologySet::Addresses => router.addresses(),
                TopologySet::Networks => router.networks(),
            };
            let index_of = |tuple: &TopologyTuple<A>| {
                let to = match set {
                    TopologySet::Networks => prefix_index(tuple.to),
                    _ => address_index(tuple.to.address()),
                };
                [address_index(router.originator()), to].concat()
            };
            let rest = &tuples[tuples.partition_point(|tuple| *index_of(tuple) < *from)..];
            let index = index_of(rest.first()?);
            // Of addresses that differ only in prefix length, the longest is shown.
            let TopologyTuple { ansn, metric, distance, expires, .. } =
                *rest.iter().take_while(|tuple| index_of(tuple) == index).last()?;
            Some((index, TopologyRow { ansn, metric, distance, expires }))
        })
    }

    fn route(&self, from: &[u32]) -> Option<(Oid, RouteRow)> {
        let all = self.olsrv2?.routes(start(from)?.map(RouteKey::to));
        let (index, route) = first(from, all.map(|one| (prefix_index(one.destination), one)))?;
        let local = self.router.interface(route.interface).and_then(|interface| {
            let config = interface.config();
            config.source.or(config.addresses.first().copied())
        });
        let local = local.map_or(unspecified::<A>(), Into::into);
        let next_hop = route.next_hop.into();
        let hops = route.hops;
        let metric = route.metric;
        Some((index, RouteRow { next_hop, local, hops, metric }))
    }
}

fn first<R>(from: &[u32], mut rows: impl Iterator<Item = (Oid, R)>) -> Option<(Oid, R)> {
    rows.find(|(index, _)| **index >= *from)
}

fn unspecified<A: Address>() -> IpAddr {
    let ipv4 = IpAddr::from([0; 4]);
    if Prefix::<A>::from_ip(ipv4.into()).is_some() { ipv4 } else { [0; 16].into() }
}

fn address_index<A: Address>(address: A) -> Oid {
    index::inet_address(address.into())
}

fn prefix_index<A: Address>(prefix: Prefix<A>) -> Oid {
    let mut index = address_index(prefix.address());
    index.push(prefix.prefix_len().into());
    index
}

/// A place in a sorted set that is not after the row for `from`, and near it. `None` if all of this
/// family's rows come before `from`.
fn start<A: Address>(from: &[u32]) -> Option<Bound<Prefix<A>>> {
    let least = index::inet_address(unspecified::<A>());
    let Some(numbers) = from.strip_prefix(&least[..2]) else {
        return (*from < *least).then_some(Bound::Unbounded);
    };
    // What follows the address in the index must not carry into it.
    let numbers = &numbers[..numbers.len().min(least.len() - 2)];
    let address = match unspecified::<A>() {
        IpAddr::V4(_) => IpAddr::from(index::octets_ceiling::<4>(numbers)?),
        IpAddr::V6(_) => IpAddr::from(index::octets_ceiling::<16>(numbers)?),
    };
    Prefix::new(Prefix::<A>::from_ip(address.into())?.address(), 0).map(Included)
}
