//! HELLO processing (§15.3).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, IncomingHello, LinkStatus, NeighborId, Processed, Router, Verdict};
use nhdp_rfc5444::{INTERVAL_TIME, Message, VALIDITY_TIME};

use super::state::Olsrv2;
use crate::address::has_routable_address;
use crate::event::Event;
use crate::hello::{self, HelloContent};
use crate::links::{Link, Sender};

impl<A: Address> Olsrv2<A> {
    /// Reads and checks a HELLO before NHDP processes it (§15.3.1), and keeps its content for
    /// [`Self::apply_hello`].
    ///
    /// A link whose HELLO gives us no metric is not symmetric (§17.2). That rule is not applied to
    /// a router that only speaks NHDP. It sends no metric, and would lose its link as soon as we
    /// route.
    pub(super) fn check_hello(
        &mut self,
        router: &Router<A>,
        hello: &IncomingHello<'_, A>,
    ) -> Verdict {
        self.packet.hello = None;
        if !self.runs_on(hello.incoming().interface) {
            return Verdict::Process;
        }
        let metric_type = self.parameters.link_metric_type;
        match hello::read(router, &self.local, &self.links, metric_type, hello) {
            Err(reason) => Verdict::Discard(reason),
            Ok(None) => Verdict::Process,
            Ok(Some(content)) => {
                let lacks_metric = content.hears_us && content.out_metric.is_none();
                self.packet.hello = Some(content);
                if lacks_metric { Verdict::NotSymmetric } else { Verdict::Process }
            }
        }
    }

    /// Updates OLSRv2's part of the tuples that NHDP has just made from a HELLO (§15.3.2).
    pub(super) fn apply_hello(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        let Some(link) = self.links.by_id.get_mut(&processed.link) else { return };
        let Some(tuple) = router.link(processed.link) else { return };
        if let Some(interval) = hello_interval(processed.hello.incoming().message) {
            link.dat.set_hello_interval(interval);
            link.gauge.set_hello_interval(interval);
        }
        let Some(content) = self.packet.hello.take() else {
            // The sender only speaks NHDP, though it may have spoken OLSRv2 before.
            self.stale.neighborhood |= link.forget_sender();
            return;
        };

        if content.hears_us && link.reported_metric != content.out_metric {
            link.reported_metric = content.out_metric;
            self.events.push_back(Event::OutMetric(processed.link));
            self.stale.neighborhood = true;
        }
        if content.hears_us {
            let old = link.routing_in_metric();
            link.senders_metric = content.senders_metric;
            self.stale.neighborhood |= link.routing_in_metric() != old;
        }
        if let Some(roles) = content.selects_us
            && tuple.status() == LinkStatus::Symmetric
            && link.selects_us != roles
        {
            link.selects_us = roles;
            self.stale.neighborhood = true;
        }
        self.stale.neighborhood |= update_two_hop_metrics(link, tuple, processed, &content);

        let sender = content.sender;
        let is_sender_new = link.sender != Some(sender);
        link.sender = Some(sender);
        // The next HELLO may be due sooner than the last one has promised.
        self.update_metric(router, processed.link);
        self.update_sender_on_other_links(router, processed.neighbor, sender);
        if is_sender_new {
            self.stale.neighborhood = true;
            // A neighbor advertises us rightly, so it is no witness to a conflict.
            self.stale.local |= self.local.conflicts.dismiss_witness(sender.originator);
            self.remove_duplicate_neighbors(router, processed.neighbor, sender.originator);
        }
    }

    /// Gives the originator address and the willingness to all of a neighbor's OLSRv2 links. They
    /// are the neighbor's, over whichever link they come.
    fn update_sender_on_other_links(
        &mut self,
        router: &mut Router<A>,
        neighbor: NeighborId,
        sender: Sender<A>,
    ) {
        let Some(neighbor) = router.neighbor(neighbor) else { return };
        let mut has_changed = false;
        for id in neighbor.links() {
            if let Some(link) = self.links.by_id.get_mut(id)
                && link.sender.is_some_and(|known| known != sender)
            {
                link.sender = Some(sender);
                has_changed = true;
            }
        }
        if has_changed {
            self.stale.neighborhood = true;
            // A repeat of the last HELLO over such a link would now change it back.
            router.forget_last_hellos();
        }
    }

    /// Removes any Neighbor Tuple but `current` that has this originator address. One that has only
    /// link-local addresses stays, since that is how NHDP sees a second link to the same router.
    fn remove_duplicate_neighbors(
        &self,
        router: &mut Router<A>,
        current: NeighborId,
        originator: A,
    ) {
        let mut duplicates = Vec::new();
        for (neighbor, its_originator) in self.links.neighbor_tuples(router) {
            if its_originator == originator
                && neighbor.id() != current
                && has_routable_address(neighbor)
            {
                duplicates.push(neighbor.id());
            }
        }
        for id in duplicates {
            router.forget_neighbor(router.now(), id);
        }
    }
}

/// The time until the sender's next HELLO: its INTERVAL_TIME, or else its VALIDITY_TIME (RFC 7779
/// §9.4).
fn hello_interval(message: &Message<'_>) -> Option<Duration> {
    let time = |tlv_type| message.time(tlv_type).ok().flatten();
    time(INTERVAL_TIME).or_else(|| time(VALIDITY_TIME))
}

/// Takes the metrics of a link's 2-Hop Tuples from a HELLO. Returns whether any has changed.
fn update_two_hop_metrics<A: Address>(
    link: &mut Link<A>,
    tuple: &nhdp_proto::Link<A>,
    processed: &Processed<'_, A>,
    content: &HelloContent<A>,
) -> bool {
    let addresses = tuple.two_hop_including_lost().iter().map(|two_hop| two_hop.address());
    let new = Vec::from_iter(addresses.map(|address| {
        // A part of a split HELLO leaves the tuples of the other parts as they are.
        let is_in_hello = processed.two_hop.binary_search(&address).is_ok();
        let metrics = if is_in_hello {
            content.two_hop_metrics(address)
        } else {
            link.two_hop_metrics(address)
        };
        (address, metrics)
    }));
    let has_changed = new != link.two_hop;
    link.two_hop = new;
    has_changed
}
