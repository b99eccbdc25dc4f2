//! Qualities that the operator gives, and what becomes of those that a modem has given.

use std::collections::BTreeSet;

use nhdp_proto::{Address, Instant, InterfaceId, Prefix, Quality, Router};

use super::input::LinkReport;
use super::links::Radios;
use crate::mac::NeighborAddress;
use crate::reporter::Reporter;
use crate::stack::{Stacks, both};

/// For how many H_HOLD_TIMEs a quality waits for the link with its MAC address. The router keeps one
/// for an IP address as long.
pub(super) const QUALITY_HOLD_TIMES: u32 = 10;

impl Radios {
    pub(crate) fn takes_qualities(&self, id: InterfaceId) -> bool {
        self.ports.get(&id).is_some_and(|port| port.quality_hold_time.is_some())
    }

    /// Gives the operator's quality to a neighbor's links, or keeps it for them. Returns whether it has any.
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
        let (mut found, mut names) = (false, BTreeSet::from_iter([name]));
        both!(&mut *stacks, |stack| {
            let links = port.links_to(stack, id, name);
            for link in links.iter().filter_map(|link| stack.router().link(*link)) {
                names.extend(port.stations.names_of(link));
            }
            stack.update(|router| {
                links.iter().for_each(|link| found |= router.set_link_quality(now, *link, quality));
                if let (NeighborAddress::Ip(address), []) = (name, &links[..])
                    && let Some(address) = Prefix::from_ip(address.into())
                {
                    router.expect_link_quality(now, id, address, quality);
                }
            })
        });
        // An earlier quality must not come back over this one.
        for other in names {
            if let Some(station) = port.stations.get_mut(other) {
                station.quality = Some(quality).filter(|_| other == name);
            }
        }
        if matches!(name, NeighborAddress::Mac(_)) && !port.stations.has(name) {
            let (quality, validity) = (Some(quality.get()), port.quality_hold_time);
            let report = LinkReport { quality, validity, ..LinkReport::new(id.0, name) };
            self.take(now, &[report], stacks, reporter);
        }
        found
    }
}

/// Gives the links with these addresses their initial quality again, also if they come back later.
/// A poor one that nothing will ever raise would keep them out of use for good.
pub(super) fn withdraw_qualities<A: Address>(
    router: &mut Router<A>,
    id: InterfaceId,
    rated: &[Prefix<A>],
) {
    for &address in rated {
        router.withdraw_link_quality(router.now(), id, address);
    }
}
