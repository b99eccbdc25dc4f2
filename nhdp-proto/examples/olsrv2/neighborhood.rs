//! OLSRv2's neighborhood layer (RFC 7181 §15, §17 and §18). Every MANET interface is an OLSRv2
//! interface.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_proto::{
    Address, Event, Extension, IncomingHello, InterfaceId, Link, LinkStatus, Neighbor, NeighborId,
    OutgoingHello, Prefix, Processed, Router, TupleData, Verdict,
};
use nhdp_rfc5444::TlvBuf;

use super::mpr::{self, Candidate, WILL_NEVER};
use super::tlvs::{self, Content, FLOODING, Kind, MPR, MPR_WILLING, Metric, ROUTING, Said};

#[derive(Default)]
pub(crate) struct LinkData {
    out_metric: Option<Metric>,
    pub(crate) mpr_selector: bool,
}

pub(crate) struct NeighborData<A> {
    originator: Option<A>,
    will_flooding: u8,
    will_routing: u8,
    pub(crate) mpr_selector: bool,
}

impl<A> Default for NeighborData<A> {
    fn default() -> Self {
        Self {
            originator: None,
            will_flooding: WILL_NEVER,
            will_routing: WILL_NEVER,
            mpr_selector: false,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct TwoHopData {
    in_metric: Option<Metric>,
    out_metric: Option<Metric>,
}

pub(crate) struct Neighborhood<A> {
    /// WILL_FLOODING and WILL_ROUTING.
    willingness: u8,
    /// L_in_metric of every link. RFC 7181 leaves it to another process to do better.
    in_metric: Metric,
    pub(crate) data: TupleData<A, LinkData, NeighborData<A>, TwoHopData>,
    pub(crate) flooding_mprs: BTreeSet<NeighborId>,
    pub(crate) routing_mprs: BTreeSet<NeighborId>,
    /// Whether anything that the MPRs rest on has changed (§17.6).
    stale: bool,
    /// The HELLO that is being processed, and what it says of the interface that it came to.
    current: Option<(Content<A>, Said)>,
}

impl<A: Address> Neighborhood<A> {
    pub(crate) fn new(willingness: u8, in_metric: u32) -> Self {
        Self {
            willingness,
            in_metric: Metric::at_least(in_metric),
            data: TupleData::default(),
            flooding_mprs: BTreeSet::new(),
            routing_mprs: BTreeSet::new(),
            stale: false,
            current: None,
        }
    }

    /// L_out_metric, if the link is symmetric.
    fn out_metric(&self, link: &Link<A>) -> Option<Metric> {
        self.data
            .links
            .get(&link.id())?
            .out_metric
            .filter(|_| link.status() == LinkStatus::Symmetric)
    }

    /// The metrics of a link's usable 2-Hop Tuples.
    fn two_hop(&self, link: &Link<A>) -> impl Iterator<Item = (Prefix<A>, TwoHopData)> {
        let addresses = link.two_hop().iter().map(|tuple| tuple.address());
        addresses
            .filter_map(|address| Some((address, *self.data.two_hop.get(&(link.id(), address))?)))
    }

    /// §18.4, with metrics.
    fn flooding_mprs_on(&self, router: &Router<A>, interface: InterfaceId) -> Vec<NeighborId> {
        let (mut n1, mut direct) = (Vec::new(), BTreeMap::new());
        for link in router.links().filter(|link| link.interface() == interface) {
            let neighbor = link.neighbor().and_then(|id| router.neighbor(id));
            let (Some(neighbor), Some(metric)) = (neighbor, self.out_metric(link)) else {
                continue;
            };
            let d1 = metric.value();
            for address in neighbor.addresses() {
                direct.entry(*address).and_modify(|least| *least = d1.min(*least)).or_insert(d1);
            }
            let willingness =
                self.data.neighbors.get(&neighbor.id()).map_or(WILL_NEVER, |n| n.will_flooding);
            let distances =
                self.two_hop(link).filter_map(|(y, data)| Some((y, d1 + data.out_metric?.value())));
            n1.push(Candidate {
                label: neighbor.id(),
                willingness,
                distances: distances.collect(),
            });
        }
        n1.retain(|x| x.willingness > WILL_NEVER);
        mpr::select(&n1, |y| direct.get(&y).copied())
    }

    /// §18.5. Its last step names N2_out_metric for d2(x,y); but these paths lead towards us, and
    /// the rest of that section and §17.6 have N2_in_metric.
    fn select_routing_mprs(&self, router: &Router<A>) -> Vec<NeighborId> {
        let d1 = self.in_metric.value();
        let symmetric = || router.neighbors().filter(|neighbor| neighbor.is_symmetric());
        let candidate = |neighbor: &Neighbor<A>| {
            let willingness = self.data.neighbors.get(&neighbor.id())?.will_routing;
            let tuples = links(router, neighbor).flat_map(|link| self.two_hop(link));
            let distances = tuples.filter_map(|(y, data)| Some((y, d1 + data.in_metric?.value())));
            let distances = BTreeMap::from_iter(distances).into_iter().collect();
            (willingness > WILL_NEVER).then_some(Candidate {
                label: neighbor.id(),
                willingness,
                distances,
            })
        };
        let direct: BTreeSet<_> = symmetric().flat_map(Neighbor::addresses).collect();
        mpr::select(&Vec::from_iter(symmetric().filter_map(candidate)), |y| {
            direct.contains(&y).then_some(d1)
        })
    }
}

fn links<'a, A: Address>(
    router: &'a Router<A>,
    neighbor: &'a Neighbor<A>,
) -> impl Iterator<Item = &'a Link<A>> {
    neighbor.links().iter().filter_map(|id| router.link(*id))
}

/// §15.3.1. Returns the content, and what it says of the receiving interface, with the ROUTING bit
/// from any of our addresses.
fn check<A: Address>(
    router: &Router<A>,
    hello: &IncomingHello<'_, A>,
) -> Result<(Content<A>, Said), &'static str> {
    let content = tlvs::read(hello)?;
    let ours = router.originator().map(Prefix::from);
    if ours.is_some_and(|ours| {
        hello.neighbor_addresses().iter().any(|address| address.overlaps(&ours))
    }) {
        return Err("it claims our originator address");
    }
    if let Some(originator) = hello.originator() {
        if Some(originator) == router.originator()
            || router.removed_address(originator).is_some()
            || router
                .interfaces()
                .any(|interface| interface.config().addresses.contains(&originator))
        {
            return Err("its originator address is ours");
        }
        if content.addresses.keys().any(|address| address.overlaps(&originator.into())) {
            return Err("it reports its originator as a neighbor");
        }
    }
    let mut of_us = Said::default();
    for interface in router.interfaces() {
        let addresses = interface.config().addresses.iter();
        for said in addresses.filter_map(|address| content.addresses.get(&(*address).into())) {
            of_us.mpr |= said.mpr & ROUTING;
            if interface.id() == hello.incoming().interface {
                of_us.add_metrics(said.metrics)?;
                of_us.mpr |= said.mpr;
                of_us.status = of_us.status.or(said.status);
            }
        }
    }
    Ok((content, of_us))
}

impl<A: Address> Extension<A> for Neighborhood<A> {
    /// §15.1.
    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        hello.add_message_tlv(TlvBuf::new(MPR_WILLING, [self.willingness << 4 | self.willingness]));
        for neighbor in router.neighbors() {
            let id = neighbor.id();
            let mpr = u8::from(self.flooding_mprs.contains(&id)) * FLOODING
                + u8::from(self.routing_mprs.contains(&id)) * ROUTING;
            let neighbor_out =
                links(router, neighbor).filter_map(|link| self.out_metric(link)).min();
            for &address in neighbor.addresses() {
                let status = hello.link_status(address);
                let is_heard = matches!(status, Some(LinkStatus::Heard | LinkStatus::Symmetric));
                let metrics = [
                    is_heard.then_some(self.in_metric),
                    router
                        .find_link(hello.interface(), address)
                        .and_then(|link| self.out_metric(link)),
                    neighbor.is_symmetric().then_some(self.in_metric),
                    neighbor_out,
                ];
                tlvs::metric_tlvs(metrics).for_each(|tlv| hello.add_address_tlv(address, tlv));
                if mpr != 0 && status == Some(LinkStatus::Symmetric) {
                    hello.add_address_tlv(address, TlvBuf::new(MPR, [mpr]));
                }
            }
        }
    }

    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        let (content, of_us) = match check(router, hello) {
            Ok(checked) => checked,
            Err(reason) => return Verdict::Discard(reason),
        };
        // §17.2. One part of a split HELLO may say nothing of us.
        let has_metric = of_us.status.is_none() || of_us.metrics[Kind::LinkIn as usize].is_some();
        let speaks_olsrv2 = content.willingness.is_some() && hello.originator().is_some();
        let verdict =
            if speaks_olsrv2 && has_metric { Verdict::Process } else { Verdict::NotSymmetric };
        self.current = Some((content, of_us));
        verdict
    }

    /// §15.3.2.
    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        let Some((content, of_us)) = self.current.take() else { return };
        let (Some(willingness), Some(originator)) =
            (content.willingness, processed.hello.originator())
        else {
            return;
        };
        for (&id, other) in &self.data.neighbors {
            if id != processed.neighbor && other.originator == Some(originator) {
                router.forget_neighbor(router.now(), id);
            }
        }
        let link = self.data.links.entry(processed.link).or_default();
        let neighbor = self.data.neighbors.entry(processed.neighbor).or_default();
        let before = (link.out_metric, neighbor.will_flooding, neighbor.will_routing);
        neighbor.originator = Some(originator);
        (neighbor.will_flooding, neighbor.will_routing) = willingness;
        if of_us.status.is_some() {
            link.out_metric = of_us.metrics[Kind::LinkIn as usize];
        }
        let is_symmetric =
            router.link(processed.link).is_some_and(|link| link.status() == LinkStatus::Symmetric);
        if is_symmetric && of_us.status == Some(LinkStatus::Symmetric) {
            (link.mpr_selector, neighbor.mpr_selector) = (of_us.mpr & FLOODING != 0, false);
        }
        neighbor.mpr_selector |= is_symmetric && of_us.mpr & ROUTING != 0;
        self.stale |= before != (link.out_metric, neighbor.will_flooding, neighbor.will_routing);

        for address in processed.two_hop {
            let metric = |kind: Kind| content.addresses.get(address)?.metrics[kind as usize];
            let new = TwoHopData {
                in_metric: metric(Kind::NeighborIn),
                out_metric: metric(Kind::NeighborOut),
            };
            self.stale |= self.data.two_hop.insert((processed.link, *address), new) != Some(new);
        }
    }

    /// §17.2 and §17.3.
    fn event(&mut self, _: &mut Router<A>, event: &Event<A>) {
        self.data.observe(event, |stays, goes| stays.mpr_selector |= goes.mpr_selector);
        match event {
            Event::Link(change) => {
                if let Some(link) = self.data.links.get_mut(&change.latest().id) {
                    link.mpr_selector &= change.latest().status == LinkStatus::Symmetric;
                }
            }
            Event::Neighbor(change) => {
                if let Some(neighbor) = self.data.neighbors.get_mut(&change.latest().id) {
                    neighbor.mpr_selector &= change.latest().symmetric;
                }
            }
            Event::TwoHop(_) => {}
            _ => return,
        }
        self.stale = true;
    }

    /// §17.6 and §15.2.
    fn settle(&mut self, router: &mut Router<A>) {
        if !std::mem::take(&mut self.stale) {
            return;
        }
        let interfaces: Vec<_> = router.interfaces().map(|interface| interface.id()).collect();
        let flooding =
            interfaces.iter().flat_map(|id| self.flooding_mprs_on(router, *id)).collect();
        let routing = self.select_routing_mprs(router).into_iter().collect();
        if (&flooding, &routing) != (&self.flooding_mprs, &self.routing_mprs) {
            (self.flooding_mprs, self.routing_mprs) = (flooding, routing);
            interfaces.into_iter().for_each(|id| router.request_hello(router.now(), id));
        }
    }
}
