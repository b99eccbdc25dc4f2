//! Which HELLOs are this router's own, and which addresses in others' HELLOs mean this router.

use alloc::vec::Vec;

use super::Router;
use crate::hello::{Hello, Marks};
use crate::scope::scoped;
use crate::{Address, Interface, InterfaceId, Prefix, Role, Scoped, sequence};

/// The number of our last packets that a HELLO must be among, if only link-local addresses show it
/// to be ours.
const LATEST_PACKETS: u16 = 16;

impl<A: Address> Router<A> {
    /// Whether a HELLO that has come to `interface` claims an address of ours.
    pub(super) fn claims_ours(&self, interface: InterfaceId, hello: &Hello<A>) -> bool {
        scoped(&hello.neighbor, interface).any(|address| self.own.overlap(address))
    }

    /// Whether a HELLO that claims our addresses is one that this host sent. If we alone send from
    /// its source, its packet must have a number that we have lately used.
    pub(super) fn is_echo(&self, source: A, seq_num: Option<u16>, hello: &Hello<A>) -> bool {
        let may_have_sent = |interface: &Interface<A>| {
            interface.config.role != Role::Manet
                || seq_num
                    .is_none_or(|seq_num| sequence::gap(seq_num, interface.next_seq_num).is_some())
        };
        (self.holders(source).any(may_have_sent) || self.removed_address(source).is_some())
            && self.all_are_ours_somewhere(hello)
    }

    /// Whether a HELLO with only link-local addresses is from another of our interfaces on the same
    /// medium. A neighbor may rightly have those addresses, so only its packet's number can tell.
    pub(super) fn is_link_local_echo(
        &self,
        source: A,
        seq_num: Option<u16>,
        hello: &Hello<A>,
    ) -> bool {
        let has_just_sent = |interface: &Interface<A>| {
            let later = seq_num.and_then(|seq_num| sequence::gap(seq_num, interface.next_seq_num));
            interface.config.role == Role::Manet
                && later.is_some_and(|count| count < LATEST_PACKETS)
        };
        source.has_link_scope()
            && self.holders(source).any(has_just_sent)
            && self.all_are_ours_somewhere(hello)
    }

    /// The link-local addresses of our other interfaces that a HELLO reports, each with whether it
    /// means us. It does where both interfaces are on the sender's medium; otherwise a router two
    /// hops away has the same address.
    pub(super) fn reported_siblings(
        &self,
        interface: InterfaceId,
        hello: &Hello<A>,
    ) -> Vec<(Prefix<A>, bool)> {
        let current = self.own.current.iter().map(|own| (*own, false));
        let removed = self.own.removed.range(..).map(|(own, ..)| (own, true));
        let judge = |(own, is_removed): (Scoped<A>, bool)| {
            let sibling = own.zone().filter(|zone| *zone != interface)?;
            let marks = hello.find_reported(&own.prefix)?;
            // Only a symmetric link is sure to show at our end too.
            let means_us = is_removed
                || !marks.has(Marks::LINK_SYMMETRIC)
                || self.links.find(sibling, hello.sending[0]).is_some();
            (!self.own.overlap(own.prefix.on(interface))).then_some((own.prefix, means_us))
        };
        current.chain(removed).filter_map(judge).collect()
    }

    fn holders(&self, address: A) -> impl Iterator<Item = &Interface<A>> {
        self.interfaces()
            .filter(move |interface| interface.config.addresses.binary_search(&address).is_ok())
    }

    fn all_are_ours_somewhere(&self, hello: &Hello<A>) -> bool {
        hello.neighbor.iter().all(|address| self.own.any_within(*address, |_| true))
    }
}
