//! Takes the qualities that the operator gives with `nhdpctl quality`.

use std::collections::BTreeSet;

use nhdp_proto::{Address, Instant, InterfaceId, Prefix, Quality, Router};

use super::link_data::LinkData;
use super::port::Port;
use super::report::LinkReport;
use super::source::LinkSource;
use crate::mac::NeighborAddress;
use crate::reporter::Reporter;
use crate::stack::{Stacks, both};

impl LinkData {
    /// Whether an interface has `link_quality = "external"`.
    pub(crate) fn takes_qualities(&self, id: InterfaceId) -> bool {
        self.interfaces_with(LinkSource::Operator).any(|interface| interface.index == id.0)
    }

    /// Gives the operator's quality to a neighbor's links, and keeps it for those that come soon.
    /// Returns whether the neighbor has a link now.
    pub(crate) fn set_quality(
        &mut self,
        now: Instant,
        id: InterfaceId,
        name: NeighborAddress,
        quality: Quality,
        stacks: &mut Stacks,
        reporter: &mut Reporter,
    ) -> bool {
        let Some(port) = self.ports.get_mut(&id) else { return false };
        // An earlier quality must not come back over this one, whatever it calls the neighbor.
        for alias in aliases(port, name, stacks) {
            port.reports.forget_qualities(alias);
        }
        let mut has_link = false;
        both!(&mut *stacks, |stack| {
            has_link |= stack.update(|router| rate_links(now, router, port, name, quality));
        });
        // A router can keep a quality for an IP address, but knows no links by their MAC address.
        if let NeighborAddress::Mac(_) = name {
            let report = LinkReport { quality: Some(quality.get()), ..port.operators_report(name) };
            self.handle_reports(now, &[report], stacks, reporter);
        }
        has_link
    }
}

/// `name`, and every other address by which a report may name the links that it stands for.
fn aliases(port: &Port, name: NeighborAddress, stacks: &Stacks) -> BTreeSet<NeighborAddress> {
    let mut aliases = BTreeSet::from([name]);
    both!(stacks, |stack| {
        let router = stack.router();
        for link in port.links_to(router, name).into_iter().filter_map(|id| router.link(id)) {
            aliases.extend(port.reports.names_of(link));
        }
    });
    aliases
}

/// Gives a quality to a neighbor's links in one family, and returns whether it has any there.
///
/// If `name` is an IP address that has no link yet, the router keeps the quality for it.
fn rate_links<A: Address>(
    now: Instant,
    router: &mut Router<A>,
    port: &Port,
    name: NeighborAddress,
    quality: Quality,
) -> bool {
    let links = port.links_to(router, name);
    if links.is_empty()
        && let NeighborAddress::Ip(address) = name
        && let Some(address) = Prefix::from_ip(address.into())
    {
        router.expect_link_quality(now, port.id(), address, quality);
    }
    let mut has_link = false;
    for link in links {
        has_link |= router.set_link_quality(now, link, quality);
    }
    has_link
}
