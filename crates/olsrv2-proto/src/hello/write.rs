//! Adds OLSRv2's TLVs to a HELLO (§15.1).

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, InterfaceId, LinkStatus, OutgoingHello, Prefix, Router};
use nhdp_rfc5444::TlvBuf;

use crate::links::Links;
use crate::neighbors::Neighbors;
use crate::parameters::Parameters;
use crate::tlv::{AddressMetrics, MPR_WILLING, MprRoles};

/// Adds our willingness, our metrics and our selection of MPRs to a HELLO.
///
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

    let interface = hello.interface();
    let mut metrics_by_address = link_metrics(router, links, interface);
    for neighbor in neighbors.values() {
        let roles = MprRoles { flooding: neighbor.flooding_mpr, routing: neighbor.routing_mpr };
        let addresses = neighbor.addresses(router).filter(|address| address.is_valid_on(interface));
        for address in addresses.map(|address| address.prefix()) {
            let metrics = metrics_by_address.entry(address).or_default();
            metrics.incoming_neighbor = Some(neighbor.in_metric);
            metrics.outgoing_neighbor = Some(neighbor.out_metric);
            if roles != MprRoles::NONE && hello.link_status(address) == Some(LinkStatus::Symmetric)
            {
                hello.add_address_tlv(address, roles.to_tlv());
            }
        }
    }
    for (address, metrics) in metrics_by_address {
        for tlv in metrics.to_tlvs(parameters.link_metric_type) {
            hello.add_address_tlv(address, tlv);
        }
    }
}

/// The link metrics for each address of the heard and the symmetric links of an interface.
fn link_metrics<A: Address>(
    router: &Router<A>,
    links: &Links<A>,
    interface: InterfaceId,
) -> BTreeMap<Prefix<A>, AddressMetrics> {
    let mut metrics_by_address = BTreeMap::new();
    for tuple in router.links().filter(|tuple| tuple.interface() == interface) {
        let Some(link) = links.by_id.get(&tuple.id()) else { continue };
        let outgoing_link = match tuple.status() {
            LinkStatus::Heard => None,
            LinkStatus::Symmetric => link.out_metric(),
            LinkStatus::Pending | LinkStatus::Lost => continue,
        };
        let incoming_link = Some(link.in_metric());
        let metrics = AddressMetrics { incoming_link, outgoing_link, ..AddressMetrics::default() };
        for address in tuple.addresses() {
            metrics_by_address.insert(*address, metrics);
        }
    }
    metrics_by_address
}
