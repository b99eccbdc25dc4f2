//! Adds OLSRv2's TLVs to a HELLO (§15.1).

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, LinkStatus, OutgoingHello, Prefix, Router};
use nhdp_rfc5444::TlvBuf;

use crate::links::Links;
use crate::metric::Metric;
use crate::neighbors::Neighbors;
use crate::parameters::Parameters;
use crate::tlv::{self, FLOODING, KINDS, MPR, MPR_WILLING, ROUTING};

/// Those of one address, in the order of [`KINDS`].
type Metrics = [Option<Metric>; 4];

/// Each address of a link or neighbor gets the TLVs, where §15.1 asks for only one of them to.
/// olsrd2 goes by the last address, and a 2-Hop Tuple has no metric unless its own address has one.
pub(crate) fn extend<A: Address>(
    router: &Router<A>,
    parameters: &Parameters,
    links: &Links<A>,
    neighbors: &Neighbors<A>,
    hello: &mut OutgoingHello<'_, A>,
) {
    let willingness = parameters.will_flooding << 4 | parameters.will_routing;
    hello.add_message_tlv(TlvBuf::new(MPR_WILLING, [willingness]));

    let (interface, mut metrics) = (hello.interface(), BTreeMap::<Prefix<A>, Metrics>::new());
    for tuple in router.links().filter(|tuple| tuple.interface() == interface) {
        let Some(link) = links.all.get(&tuple.id()) else { continue };
        let of_link = match tuple.status() {
            LinkStatus::Heard => [Some(link.in_metric()), None, None, None],
            LinkStatus::Symmetric => [Some(link.in_metric()), link.out_metric, None, None],
            _ => continue,
        };
        metrics.extend(tuple.addresses().iter().map(|address| (*address, of_link)));
    }
    for neighbor in neighbors.values() {
        let mpr =
            u8::from(neighbor.flooding_mpr) * FLOODING + u8::from(neighbor.routing_mpr) * ROUTING;
        let addresses = neighbor.addresses(router).filter(|address| address.is_valid_on(interface));
        for address in addresses.map(|address| address.prefix()) {
            let [.., incoming, outgoing] = metrics.entry(address).or_default();
            (*incoming, *outgoing) = (Some(neighbor.in_metric), Some(neighbor.out_metric));
            if mpr != 0 && hello.link_status(address) == Some(LinkStatus::Symmetric) {
                hello.add_address_tlv(address, TlvBuf::new(MPR, [mpr]));
            }
        }
    }
    for (&address, metrics) in metrics.iter_mut() {
        while let Some((metric, kinds)) = take_lowest(metrics) {
            let tlv = tlv::link_metric(metric, kinds, parameters.link_metric_type);
            hello.add_address_tlv(address, tlv);
        }
    }
}

/// Takes the lowest metric out, with all the kinds that have it. Those share a TLV.
fn take_lowest(metrics: &mut Metrics) -> Option<(Metric, u16)> {
    let (lowest, mut kinds) = (*metrics.iter().flatten().min()?, 0);
    for (metric, kind) in metrics.iter_mut().zip(KINDS) {
        if metric.take_if(|metric| *metric == lowest).is_some() {
            kinds |= kind;
        }
    }
    Some((lowest, kinds))
}
