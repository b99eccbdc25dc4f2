//! HELLO processing (§15.3).

use alloc::vec::Vec;
use core::mem::replace;

use nhdp_proto::{Address, IncomingHello, LinkStatus, NeighborId, Processed, Router, Verdict};
use nhdp_rfc5444::{INTERVAL_TIME, VALIDITY_TIME};

use super::state::Olsrv2;
use crate::address::is_routable;
use crate::event::Event;
use crate::hello;
use crate::links::Sender;

impl<A: Address> Olsrv2<A> {
    /// §15.3.1, and the last rule of §17.2.
    ///
    /// That rule is not applied to a router that only speaks NHDP. It sends no metric, and would lose
    /// its link as soon as we route.
    pub(super) fn judge(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        self.packet.hello = None;
        if !self.runs_on(hello.incoming().interface) {
            return Verdict::Process;
        }
        match hello::read(router, &self.local, &self.links, self.parameters.link_metric_type, hello)
        {
            Ok(content) => self.packet.hello = content,
            Err(reason) => return Verdict::Discard(reason),
        }
        match &self.packet.hello {
            Some(content) if content.hears_us && content.out_metric.is_none() => {
                Verdict::NotSymmetric
            }
            _ => Verdict::Process,
        }
    }

    /// §15.3.2.
    pub(super) fn use_hello(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        let (Some(link), Some(tuple)) =
            (self.links.all.get_mut(&processed.link), router.link(processed.link))
        else {
            return;
        };
        let time = |tlv_type| processed.hello.incoming().message.time(tlv_type).ok().flatten();
        if let Some(interval) = time(INTERVAL_TIME).or_else(|| time(VALIDITY_TIME)) {
            link.dat.set_hello_interval(interval);
        }
        let Some(content) = self.packet.hello.take() else {
            self.stale.neighborhood |= link.forget_sender();
            return;
        };

        if content.hears_us
            && replace(&mut link.out_metric, content.out_metric) != content.out_metric
        {
            self.events.push_back(Event::OutMetric(processed.link));
            self.stale.neighborhood = true;
        }
        if let Some(mpr) = content.mpr.filter(|_| tuple.status() == LinkStatus::Symmetric) {
            self.stale.neighborhood |= replace(&mut link.mpr, mpr) != mpr;
        }
        // A part of a split HELLO leaves the tuples of the other parts as they are.
        let addresses = tuple.two_hop_including_lost().iter().map(|two_hop| two_hop.address());
        let two_hop =
            Vec::from_iter(addresses.map(
                |address| match processed.two_hop.binary_search(&address) {
                    Ok(_) => (address, content.two_hop_metrics(address)),
                    Err(_) => (address, link.two_hop_metrics(address)),
                },
            ));
        self.stale.neighborhood |= two_hop != link.two_hop;
        link.two_hop = two_hop;

        let is_news = link.sender.replace(content.sender) != Some(content.sender);
        self.stale.neighborhood |=
            is_news | self.tell_other_links(router, processed.neighbor, content.sender);
        if is_news {
            self.stale.local |= self.local.conflicts.dismiss_witness(content.sender.originator);
            self.remove_namesakes(router, processed.neighbor, content.sender.originator);
        }
    }

    /// The originator address and the willingness are the neighbor's, over whichever link they come.
    /// Returns whether any link had others.
    fn tell_other_links(
        &mut self,
        router: &mut Router<A>,
        neighbor: NeighborId,
        sender: Sender<A>,
    ) -> bool {
        let mut has_changed = false;
        for id in router.neighbor(neighbor).map(|tuple| tuple.links()).unwrap_or_default() {
            if let Some(known) = self.links.all.get_mut(id).and_then(|link| link.sender.as_mut()) {
                has_changed |= replace(known, sender) != sender;
            }
        }
        if has_changed {
            router.forget_last_hellos();
        }
        has_changed
    }

    /// Removes any other Neighbor Tuple with this originator address. One that has only link-local
    /// addresses stays, since that is how NHDP sees a second link to the same router.
    fn remove_namesakes(&mut self, router: &mut Router<A>, current: NeighborId, originator: A) {
        let namesakes = self
            .links
            .all
            .iter()
            .filter(|(_, link)| link.sender.is_some_and(|one| one.originator == originator));
        let tuples = namesakes.filter_map(|(id, _)| router.neighbor(router.link(*id)?.neighbor()?));
        let others = tuples.filter(|tuple| {
            tuple.id() != current
                && tuple.scoped_addresses().iter().any(|a| is_routable(a.prefix()))
        });
        for id in Vec::from_iter(others.map(|tuple| tuple.id())) {
            router.forget_neighbor(router.now(), id);
        }
    }
}
