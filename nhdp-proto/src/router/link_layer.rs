//! What a host needs to put a radio's knowledge to use: which link a MAC address means, and that a
//! link is gone.

use super::Router;
use crate::{Address, Event, Instant, InterfaceId, LinkId};

impl<A: Address> Router<A> {
    /// Has an interface's HELLOs give its MAC address, or with `None` no longer. They do so in
    /// Message TLV 227, as olsrd2's do, and the receiver finds it in
    /// [`Link::mac`](crate::Link::mac).
    pub fn announce_mac(&mut self, id: InterfaceId, mac: Option<[u8; 6]>) {
        if let Some(interface) = self.interfaces.get_mut(&id) {
            interface.mac = mac;
        }
    }

    /// Makes a link lost at once, as if the validity of its last HELLO had run out. Its next HELLO
    /// counts as any other. Returns false, and does nothing, if the link is not heard.
    pub fn lose_link(&mut self, now: Instant, id: LinkId) -> bool {
        self.advance(now);
        let Some(link) = self.link(id).filter(|link| link.is_heard()) else { return false };
        // A pending link was never advertised, so its loss need not be.
        let parameters = self.interface_parameters(link.interface).filter(|_| !link.pending);
        let until = self.now + parameters.map(|p| p.l_hold_time).unwrap_or_default();
        self.change_link(id, |link| {
            link.heard_time = None;
            link.sym_time = None;
            link.time = link.time.min(until);
        });
        self.expire_due();
        true
    }

    pub(super) fn set_link_mac(&mut self, id: LinkId, mac: Option<[u8; 6]>) {
        if let Some(link) = self.links.get_mut(id).filter(|link| link.mac != mac) {
            link.mac = mac;
            self.events.push_back(Event::LinkMac { link: id });
        }
    }
}
