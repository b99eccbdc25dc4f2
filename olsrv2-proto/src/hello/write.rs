//! Adds OLSRv2's TLVs to a HELLO (§15.1).

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, LinkStatus, OutgoingHello, Prefix, Router};
use nhdp_rfc5444::TlvBuf;

use crate::links::Links;
use crate::metric::Metric;
use crate::neighbors::Neighbors;
use crate::parameters::Parameters;
use crate::tlv::{self, FLOODING, MPR, MPR_WILLING, ROUTING};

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

    // The kinds that have the same value for an address share a TLV.
    let mut metrics = BTreeMap::<(Prefix<A>, Metric), u16>::new();
    let mut add = |address, metric, kind| *metrics.entry((address, metric)).or_default() |= kind;
    let interface = hello.interface();
    for tuple in router.links().filter(|tuple| tuple.interface() == interface) {
        let (Some(link), status) = (links.all.get(&tuple.id()), tuple.status()) else { continue };
        for &address in tuple.addresses() {
            if matches!(status, LinkStatus::Heard | LinkStatus::Symmetric) {
                add(address, link.in_metric(), tlv::INCOMING_LINK);
            }
            if let (LinkStatus::Symmetric, Some(metric)) = (status, link.out_metric) {
                add(address, metric, tlv::OUTGOING_LINK);
            }
        }
    }
    for neighbor in neighbors.values() {
        let mpr =
            u8::from(neighbor.flooding_mpr) * FLOODING + u8::from(neighbor.routing_mpr) * ROUTING;
        let addresses = neighbor.addresses(router).filter(|address| address.is_valid_on(interface));
        for address in addresses.map(|address| address.prefix()) {
            add(address, neighbor.in_metric, tlv::INCOMING_NEIGHBOR);
            add(address, neighbor.out_metric, tlv::OUTGOING_NEIGHBOR);
            if mpr != 0 && hello.link_status(address) == Some(LinkStatus::Symmetric) {
                hello.add_address_tlv(address, TlvBuf::new(MPR, [mpr]));
            }
        }
    }
    for ((address, metric), kinds) in metrics {
        hello
            .add_address_tlv(address, tlv::link_metric(metric, kinds, parameters.link_metric_type));
    }
}
