//! OLSRv2 on the router of one family.

use std::error::Error;

use nhdp_proto::{Address, InterfaceId, LinkId, Router};
use olsrv2_proto::{Doubt, Link, Metric, Olsrv2, is_routable};

use crate::control::{self, LinkCost, LinkMetrics, LinkRow};
use crate::layer::{Layer, Radio, Unicast};
use crate::stack::Stack;

impl<A: Address> Layer<A> for Olsrv2<A> {
    fn is_routing(&self) -> bool {
        true
    }

    fn routes_on(&self, interface: InterfaceId) -> bool {
        self.interfaces().any(|id| id == interface)
    }

    fn handle_radio(&mut self, router: &mut Router<A>, link: LinkId, radio: Radio) {
        self.set_bit_rate(router, link, radio.bit_rate);
        self.set_signal(router, link, radio.strength);
    }

    fn handle_unicast(&mut self, router: &mut Router<A>, link: LinkId, unicast: Unicast) {
        let doubt = match unicast {
            Unicast::Works => None,
            Unicast::Unanswered => Some(Doubt::Unanswered),
            Unicast::FramesFail => Some(Doubt::FramesFail),
        };
        self.set_doubt(router, link, doubt);
    }

    fn routed_bit_rate(&self, link: LinkId) -> Option<u64> {
        let link = self.link(link)?;
        link.out_metric().and(link.bit_rate())
    }

    fn describe_link(&self, link: LinkId, row: &mut LinkRow) {
        // A link on an interface that does not route has both metrics as null.
        let link = self.link(link);
        row.metrics = Some(LinkMetrics {
            metric_in: link.map(|link| link.in_metric().get()),
            metric_out: link.and_then(|link| link.out_metric()).map(Metric::get),
            cost: link.and_then(cost_of),
        });
        let assumed_bit_rate = link.and_then(|link| link.bit_rate());
        row.radio.bit_rate = row.radio.bit_rate.or(assumed_bit_rate);
    }

    fn check_constraints(&self, router: &Router<A>) -> Result<(), Box<dyn Error>> {
        Ok(Olsrv2::check_constraints(self, router)?)
    }
}

fn cost_of<A: Address>(link: &Link<A>) -> Option<LinkCost> {
    let cost = link.cost()?;
    Some(LinkCost {
        bit_rate: cost.bit_rate,
        airtime: cost.airtime().get(),
        loss: cost.loss,
        expected_loss: cost.expected_loss,
        doubt: cost.doubt.map(|doubt| match doubt {
            Doubt::Unanswered => control::Doubt::Unanswered,
            Doubt::FramesFail => control::Doubt::FramesFail,
            _ => control::Doubt::Silent,
        }),
        reported_out: link.reported_metric().map(Metric::get),
    })
}

impl<A: Address> Stack<A> {
    /// This family's OLSRv2, if routing is on. Another protocol can read the MPRs from it.
    pub(in crate::protocols) fn olsrv2(&self) -> Option<&Olsrv2<A>> {
        self.layer()
    }

    /// Gives OLSRv2 commands, if routing is on.
    pub(super) fn update_olsrv2(&mut self, commands: impl FnOnce(&mut Router<A>, &mut Olsrv2<A>)) {
        self.update_layer(commands);
    }

    /// Leaves NHDP running without OLSRv2, and has it tell the neighbors soon.
    pub(super) fn stop_olsrv2(&mut self) {
        self.stop_layer::<Olsrv2<A>>();
        self.update(|router| {
            router.set_originator(None);
            let interfaces = Vec::from_iter(router.interfaces().map(|interface| interface.id()));
            for interface in interfaces {
                router.adapt_hellos(interface, None);
                router.request_hello(router.now(), interface);
            }
        });
    }

    /// The addresses in our HELLOs that have a meaning beyond one link.
    pub(super) fn routable_addresses(&self) -> impl Iterator<Item = A> {
        let interfaces = self.router().interfaces();
        let addresses = interfaces.flat_map(|interface| &interface.config().addresses).copied();
        addresses.filter(|address| is_routable((*address).into()))
    }
}
