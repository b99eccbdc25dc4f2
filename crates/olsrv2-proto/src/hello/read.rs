//! Reads OLSRv2's TLVs from a HELLO, and makes the checks of §15.3.1.

use alloc::vec::Vec;

use nhdp_proto::{Address, IncomingHello, LinkStatus, Prefix, Router};

use crate::address::is_routable;
use crate::links::{Links, Sender, TwoHopMetrics};
use crate::local::Local;
use crate::metric::Metric;
use crate::tlv::{self, FLOODING, KINDS, LINK_METRIC, MPR, MPR_WILLING, OTHER_NEIGHB, ROUTING};

/// What a HELLO says of one address.
#[derive(Clone, Copy, Debug, Default)]
struct Report {
    status: Option<LinkStatus>,
    has_other_neighb: bool,
    /// One for each of [`KINDS`].
    metrics: [Option<Metric>; 4],
    mpr: u8,
}

impl Report {
    fn add_metrics(&mut self, new: [Option<Metric>; 4]) -> Result<(), &'static str> {
        let agree = self.metrics.iter_mut().zip(new).all(|(known, new)| tlv::agrees(known, new));
        agree.then_some(()).ok_or("it gives an address or a link two metrics of one kind")
    }
}

/// What an OLSRv2 router's HELLO says.
#[derive(Debug)]
pub(crate) struct Content<A> {
    pub(crate) sender: Sender<A>,
    /// Whether it reports the receiving interface as heard or symmetric. One part of a split HELLO may not.
    pub(crate) hears_us: bool,
    /// The incoming link metric that it gives that interface.
    pub(crate) out_metric: Option<Metric>,
    /// The MPR value that it gives us, if it reports any OLSRv2 interface of ours as symmetric.
    pub(crate) mpr: Option<u8>,
    /// Sorted.
    reports: Vec<(Prefix<A>, Report)>,
}

impl<A: Address> Content<A> {
    fn find(&self, address: Prefix<A>) -> Option<usize> {
        self.reports.binary_search_by_key(&address, |(address, _)| *address).ok()
    }

    pub(crate) fn two_hop_metrics(&self, address: Prefix<A>) -> TwoHopMetrics {
        let report = self.find(address).map(|position| self.reports[position].1);
        let [_, _, incoming, outgoing] = report.unwrap_or_default().metrics;
        TwoHopMetrics { incoming, outgoing }
    }

    fn read_address_tlvs(
        &mut self,
        hello: &IncomingHello<'_, A>,
        metric_type: u8,
    ) -> Result<(), &'static str> {
        let message = hello.incoming().message;
        if tlv::has_too_many(message, &[LINK_METRIC, MPR, OTHER_NEIGHB]) {
            return Err("it has more than 65536 pairs of an address and a TLV");
        }
        for (address, tlv) in tlv::of_addresses(message, LINK_METRIC, metric_type) {
            if let Some(position) = self.find(address) {
                self.reports[position].1.add_metrics(KINDS.map(|kind| tlv::metric(tlv, kind)))?;
            }
        }
        for (address, _) in tlv::of_addresses(message, OTHER_NEIGHB, 0) {
            if let Some(position) = self.find(address) {
                self.reports[position].1.has_other_neighb = true;
            }
        }
        for (address, tlv) in tlv::of_addresses(message, MPR, 0) {
            let report = self.find(address).map(|position| &mut self.reports[position].1);
            match (tlv::octet(tlv, 0) & (FLOODING | ROUTING), report) {
                // With no bit set it says nothing (RFC 7188 §4.3.3).
                (0, _) => {}
                (bits, Some(report)) if report.status == Some(LinkStatus::Symmetric) => {
                    report.mpr |= bits
                }
                // §15.3.1 makes no exception. But olsrd2 marks every link to its MPR, whatever the status
                // of each, and would lose all its links to us over one that it has to another router.
                (_, Some(report)) if report.has_other_neighb => {}
                _ => return Err("it selects an MPR over a link that is not symmetric"),
            }
        }
        Ok(())
    }

    /// §15.3.2.1 and §15.3.2.3.
    fn find_us(
        &mut self,
        router: &Router<A>,
        links: &Links<A>,
        hello: &IncomingHello<'_, A>,
    ) -> Result<(), &'static str> {
        let (receiving, mut here) = (hello.incoming().interface, Report::default());
        for interface in links.interfaces().keys().filter_map(|id| router.interface(*id)) {
            for address in interface.config().addresses.iter().map(|own| Prefix::from(*own)) {
                let Some(report) = self.find(address).map(|position| self.reports[position].1)
                else {
                    continue;
                };
                // On this link, the link-local address of another interface may be someone else's.
                if report.status == Some(LinkStatus::Symmetric)
                    && address.on(interface.id()).is_valid_on(receiving)
                {
                    self.mpr = Some(self.mpr.unwrap_or(0) | report.mpr);
                }
                if interface.id() == receiving {
                    here.add_metrics(report.metrics)?;
                    self.hears_us |=
                        matches!(report.status, Some(LinkStatus::Heard | LinkStatus::Symmetric));
                }
            }
        }
        self.out_metric = here.metrics[0].filter(|_| self.hears_us);
        Ok(())
    }
}

/// `None` for the HELLO of a router that only speaks NHDP. An error is the reason to discard it.
pub(crate) fn read<A: Address>(
    router: &Router<A>,
    local: &Local<A>,
    links: &Links<A>,
    metric_type: u8,
    hello: &IncomingHello<'_, A>,
) -> Result<Option<Content<A>>, &'static str> {
    let tlvs = hello.incoming().message.tlvs();
    let mut willing = tlvs.filter(|tlv| (tlv.tlv_type, tlv.type_ext) == (MPR_WILLING, 0));
    let willingness = willing.next().map(|tlv| tlv::octet(tlv, 0));
    if willing.next().is_some() {
        return Err("it has more than one MPR_WILLING");
    }
    let Some((willingness, originator)) = willingness.zip(hello.originator()) else {
        return Ok(None);
    };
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
    let reports =
        hello.reported().map(|(address, status)| (address, Report { status, ..Report::default() }));
    let mut content = Content {
        sender: Sender {
            originator,
            will_flooding: willingness >> 4,
            will_routing: willingness & 0xf,
        },
        hears_us: false,
        out_metric: None,
        mpr: None,
        reports: reports.collect(),
    };
    content.read_address_tlvs(hello, metric_type)?;
    content.find_us(router, links, hello)?;
    Ok(Some(content))
}
