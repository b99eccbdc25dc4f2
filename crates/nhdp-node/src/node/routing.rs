//! What passes between the routing protocol and the host's routes, rules and sysctls.

use daemon_kit::{HostState, Instant, WantedHost};

use super::state::Node;
use crate::host::Family;
use crate::protocols::HostNews;
use crate::stack::both;

impl Node {
    /// Whether [`Self::wanted_host`] may have changed since this was last asked.
    pub fn poll_route_change(&mut self) -> bool {
        let mut has_changed = false;
        for protocol in self.protocols.iter_mut() {
            has_changed |= protocol.poll_route_change();
        }
        has_changed
    }

    /// The routes, rules and sysctls that the host is to have, or `None` while routing is off.
    pub fn wanted_host(&mut self, now: Instant) -> Option<WantedHost> {
        let (protocols, mut context) = self.protocols_in_context(now);
        let wanted = protocols.iter_mut().find_map(|protocol| protocol.wanted_host(&mut context));
        self.take_events(now);
        wanted
    }

    /// Has the node promise only what [`Self::handle_host`] reports. Without this call, the node
    /// assumes that its host forwards and has an uplink, as suits a simulation.
    pub fn expect_host(&mut self) {
        self.tell_protocols(self.started, &HostNews::Expected);
    }

    /// Takes the host's own routing, and how far it agrees with [`Self::wanted_host`].
    pub fn handle_host(&mut self, now: Instant, state: HostState) {
        self.tell_protocols(now, &HostNews::State(Box::new(state)));
        self.take_events(now);
    }

    /// Takes why the host cannot be made to agree at all, or `None` once it can again.
    pub fn handle_host_failure(&mut self, now: Instant, failure: Option<String>) {
        self.tell_protocols(now, &HostNews::Failure(failure));
        self.take_events(now);
    }

    fn tell_protocols(&mut self, now: Instant, news: &HostNews) {
        let (protocols, mut context) = self.protocols_in_context(now);
        for protocol in protocols.iter_mut() {
            protocol.handle_host(&mut context, news);
        }
    }

    /// Says whether the host would let the node change routes. If not, a change that would turn
    /// routing on is refused for this reason: once saved, it would keep the daemon from starting.
    pub fn set_route_permission(&mut self, permission: Result<(), String>) {
        self.route_permission = permission;
    }

    /// The name of each interface that the node routes on, once for each family in which it has
    /// an originator address.
    pub fn routing_interfaces(&self) -> Vec<(String, Family)> {
        let mut interfaces = Vec::new();
        both!(&self.stacks, |stack| {
            let has_originator = stack.router().originator().is_some();
            for interface in stack.router().interfaces() {
                if has_originator
                    && stack.routes_on(interface.id())
                    && let Some(device) = self.host.get(interface.id())
                {
                    interfaces.push((device.name.clone(), stack.family));
                }
            }
        });
        interfaces
    }
}
