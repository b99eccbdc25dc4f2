//! Reads OLSRv2's TLVs from a HELLO, and makes the checks of §15.3.1.

use alloc::vec::Vec;

use nhdp_proto::{Address, IncomingHello, InterfaceId, LinkStatus, Prefix, Router};
use nhdp_rfc5444::Message;

use crate::address::is_routable;
use crate::links::{Links, Sender, TwoHopMetrics};
use crate::local::Local;
use crate::metric::Metric;
use crate::tlv::{self, AddressMetrics, LINK_METRIC, MPR, MPR_WILLING, MprRoles, OTHER_NEIGHB};

/// Why a HELLO is discarded, in words for the log.
type Reason = &'static str;

/// What a HELLO says of one address.
#[derive(Clone, Copy, Debug, Default)]
struct Report {
    status: Option<LinkStatus>,
    has_other_neighb: bool,
    metrics: AddressMetrics,
    mpr: MprRoles,
}

/// What a HELLO says of each address that has a LINK_STATUS or an OTHER_NEIGHB.
#[derive(Debug)]
struct Reports<A> {
    sorted: Vec<(Prefix<A>, Report)>,
}

/// What an OLSRv2 router's HELLO says.
#[derive(Debug)]
pub(crate) struct HelloContent<A> {
    pub(crate) sender: Sender<A>,
    /// Whether the HELLO reports the receiving interface as heard or symmetric. One part of a split
    /// HELLO may not.
    pub(crate) hears_us: bool,
    /// The incoming link metric that the HELLO gives that interface, which is our L_out_metric.
    pub(crate) out_metric: Option<Metric>,
    /// The outgoing link metric that the HELLO gives that interface, which the sender routes by.
    pub(crate) senders_metric: Option<Metric>,
    /// The kinds of MPR that the sender selects us as, or `None` if the HELLO reports no OLSRv2
    /// interface of ours as symmetric.
    pub(crate) selects_us: Option<MprRoles>,
    reports: Reports<A>,
}

/// Reads a HELLO that NHDP has found valid. Returns `None` if its sender only speaks NHDP, and an
/// error if it must be discarded.
pub(crate) fn read<A: Address>(
    router: &Router<A>,
    local: &Local<A>,
    links: &Links<A>,
    metric_type: u8,
    hello: &IncomingHello<'_, A>,
) -> Result<Option<HelloContent<A>>, Reason> {
    let Some(sender) = read_sender(hello)? else { return Ok(None) };
    check_addresses(router, local, hello, sender.originator)?;
    let mut content = HelloContent {
        sender,
        hears_us: false,
        out_metric: None,
        senders_metric: None,
        selects_us: None,
        reports: Reports::read(hello, metric_type)?,
    };
    let receiving = hello.incoming().interface;
    content.read_link_to_us(router, receiving)?;
    content.read_selection_of_us(router, links, receiving);
    Ok(Some(content))
}

/// Reads the originator address and the willingness. A HELLO that lacks either is not OLSRv2's.
fn read_sender<A: Address>(hello: &IncomingHello<'_, A>) -> Result<Option<Sender<A>>, Reason> {
    let tlvs = hello.incoming().message.tlvs();
    let mut willing_tlvs = tlvs.filter(|tlv| tlv.tlv_type == MPR_WILLING && tlv.type_ext == 0);
    let Some(willing) = willing_tlvs.next() else { return Ok(None) };
    if willing_tlvs.next().is_some() {
        return Err("it has more than one MPR_WILLING");
    }
    let Some(originator) = hello.originator() else { return Ok(None) };
    let willingness = tlv::octet(willing, 0);
    Ok(Some(Sender {
        originator,
        will_flooding: willingness >> 4,
        will_routing: willingness & 0xf,
    }))
}

/// Makes those checks of §15.3.1 that are about who owns an address.
fn check_addresses<A: Address>(
    router: &Router<A>,
    local: &Local<A>,
    hello: &IncomingHello<'_, A>,
    originator: A,
) -> Result<(), Reason> {
    if local.owns_partly(router, originator.into()) {
        return Err("its originator address is ours");
    }
    if hello.neighbor_addresses().iter().any(|address| local.owns_partly(router, *address)) {
        return Err("it claims our originator address or one of our attached networks");
    }
    // A link-local originator may well be a neighbor's address on another link.
    let is_originator =
        |address: Prefix<A>| address.overlaps(&originator.into()) && is_routable(address);
    if hello.reported().any(|(address, _)| is_originator(address)) {
        return Err("it reports its own originator address as a neighbor's");
    }
    Ok(())
}

fn merge_metrics(known: &mut AddressMetrics, new: AddressMetrics) -> Result<(), Reason> {
    known.merge(new).map_err(|_| "it gives an address or a link two metrics of one kind")
}

impl<A: Address> HelloContent<A> {
    /// The metrics between the sender and one of its neighbors.
    pub(crate) fn two_hop_metrics(&self, address: Prefix<A>) -> TwoHopMetrics {
        let metrics = self.reports.get(address).map(|report| report.metrics).unwrap_or_default();
        TwoHopMetrics { incoming: metrics.incoming_neighbor, outgoing: metrics.outgoing_neighbor }
    }

    /// Finds what the HELLO says of the interface that has received it (§15.3.2.1).
    fn read_link_to_us(
        &mut self,
        router: &Router<A>,
        receiving: InterfaceId,
    ) -> Result<(), Reason> {
        let mut metrics = AddressMetrics::default();
        for address in addresses_of(router, receiving) {
            let Some(report) = self.reports.get(address) else { continue };
            merge_metrics(&mut metrics, report.metrics)?;
            self.hears_us |=
                matches!(report.status, Some(LinkStatus::Heard | LinkStatus::Symmetric));
        }
        if self.hears_us {
            self.out_metric = metrics.incoming_link;
            self.senders_metric = metrics.outgoing_link;
        }
        Ok(())
    }

    /// Finds whether the HELLO selects us as an MPR, by any OLSRv2 interface of ours (§15.3.2.3).
    fn read_selection_of_us(
        &mut self,
        router: &Router<A>,
        links: &Links<A>,
        receiving: InterfaceId,
    ) {
        for interface in links.interfaces() {
            for address in addresses_of(router, interface) {
                // On this link, the link-local address of another interface may be someone else's.
                if let Some(report) = self.reports.get(address)
                    && report.status == Some(LinkStatus::Symmetric)
                    && address.on(interface).is_valid_on(receiving)
                {
                    self.selects_us = Some(self.selects_us.unwrap_or_default().union(report.mpr));
                }
            }
        }
    }
}

/// The addresses of one of our interfaces.
fn addresses_of<A: Address>(
    router: &Router<A>,
    id: InterfaceId,
) -> impl Iterator<Item = Prefix<A>> {
    let addresses = router.interface(id).map_or(&[][..], |interface| &interface.config().addresses);
    addresses.iter().copied().map(Prefix::from)
}

impl<A: Address> Reports<A> {
    fn read(hello: &IncomingHello<'_, A>, metric_type: u8) -> Result<Self, Reason> {
        let message = hello.incoming().message;
        if tlv::has_too_many_pairs(message, &[LINK_METRIC, MPR, OTHER_NEIGHB]) {
            return Err("it has more than 65536 pairs of an address and a TLV");
        }
        let with_status = |(address, status)| (address, Report { status, ..Report::default() });
        let mut reports = Self { sorted: hello.reported().map(with_status).collect() };
        for (address, tlv) in tlv::of_addresses(message, LINK_METRIC, metric_type) {
            if let Some(report) = reports.get_mut(address) {
                merge_metrics(&mut report.metrics, AddressMetrics::from_tlv(tlv))?;
            }
        }
        for (address, _) in tlv::of_addresses(message, OTHER_NEIGHB, 0) {
            if let Some(report) = reports.get_mut(address) {
                report.has_other_neighb = true;
            }
        }
        // These come last, because their check needs the OTHER_NEIGHBs.
        reports.read_mpr_tlvs(message)?;
        Ok(reports)
    }

    fn read_mpr_tlvs(&mut self, message: &Message<'_>) -> Result<(), Reason> {
        for (address, tlv) in tlv::of_addresses(message, MPR, 0) {
            let roles = MprRoles::from_tlv(tlv);
            // A TLV with no bit set says nothing (RFC 7188 §4.3.3).
            if roles == MprRoles::NONE {
                continue;
            }
            match self.get_mut(address) {
                Some(report) if report.status == Some(LinkStatus::Symmetric) => {
                    report.mpr = report.mpr.union(roles);
                }
                // §15.3.1 makes no exception. But olsrd2 marks every link to its MPR, whatever the
                // status of each, and would lose all its links to us over one that it has to
                // another router.
                Some(report) if report.has_other_neighb => {}
                _ => return Err("it selects an MPR over a link that is not symmetric"),
            }
        }
        Ok(())
    }

    fn position(&self, address: Prefix<A>) -> Option<usize> {
        self.sorted.binary_search_by_key(&address, |(address, _)| *address).ok()
    }

    fn get(&self, address: Prefix<A>) -> Option<&Report> {
        let (_, report) = self.sorted.get(self.position(address)?)?;
        Some(report)
    }

    fn get_mut(&mut self, address: Prefix<A>) -> Option<&mut Report> {
        let position = self.position(address)?;
        let (_, report) = self.sorted.get_mut(position)?;
        Some(report)
    }
}
