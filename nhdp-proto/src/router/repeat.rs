//! A shortcut for the most common HELLO: the same again, over a symmetric link.
//!
//! All that such a HELLO does is postpone the times of its link and of every 2-Hop Tuple there. So
//! a link keeps the last one's octets, until anything changes that processing them would depend on.

use alloc::borrow::ToOwned;

use super::Router;
use crate::bases::last_hello::LastHello;
use crate::hello::{Hello, Marks};
use crate::{Address, Event, Incoming, LinkId, LinkStatus};

impl<A: Address> Router<A> {
    /// Has a link's next HELLO processed in full, after a change to the link, its 2-Hop Tuples or
    /// its neighbor's addresses.
    pub(super) fn forget_last_hello(&mut self, id: LinkId) {
        if let Some(link) = self.links.get_mut(id) {
            link.last_hello.forget();
        }
    }

    /// Has the next HELLO over each link processed in full, even if it repeats the last one.
    ///
    /// The router does this itself when its interfaces, limits or keys change. An extension that
    /// [ignores repeats](crate::Extension::ignores_repeated_hellos) does it when it would now judge
    /// or use a HELLO differently, as it may with another originator address.
    pub fn forget_last_hellos(&mut self) {
        self.epoch += 1;
    }

    /// Keeps a HELLO, to know a repeat of it. It must have been processed with nothing to remark,
    /// and have named all its link's 2-Hop Tuples.
    pub(super) fn keep_last_hello(
        &mut self,
        id: LinkId,
        incoming: Incoming<'_, A>,
        hello: &Hello<A>,
    ) {
        let said_of_us = self
            .interface(incoming.interface)
            .map(|interface| hello.said_of(&interface.config.addresses));
        let makes_symmetric =
            said_of_us.is_some_and(|marks| marks.has(Marks::LINK_HEARD | Marks::LINK_SYMMETRIC));
        if self.links.other_source(id).is_none()
            && let Some(link) = self.links.get_mut(id)
            && link.status() == LinkStatus::Symmetric
            && makes_symmetric
        {
            let mut octets = core::mem::take(&mut link.last_hello.octets);
            incoming.message.octets().clone_into(&mut octets);
            link.last_hello = LastHello {
                octets,
                validity: hello.validity,
                interval: hello.interval,
                epoch: self.epoch,
            };
        }
    }

    /// Processes the HELLO and returns its link, if it repeats that link's last.
    pub(super) fn repeat_last_hello(&mut self, incoming: Incoming<'_, A>) -> Option<LinkId> {
        let Incoming { interface, source, message, .. } = incoming;
        let id = self.links.find(interface, source.into())?;
        let parameters = self.interface_parameters(interface)?;
        let link = self.links.get_mut(id)?;
        let LastHello { ref octets, validity, interval, epoch } = link.last_hello;
        if epoch != self.epoch || !self.guard.is_repeat(self.now, source, message, octets, link) {
            return None;
        }
        link.as_of = self.now;
        link.sym_time = Some(self.now + validity);
        link.hear(validity, interval, &parameters);
        link.two_hop.refresh_all(self.now + validity);
        self.links.requeue(id);
        self.events.push_back(Event::HelloReceived { interface, size: message.octets().len() });
        Some(id)
    }
}
