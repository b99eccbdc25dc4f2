//! Looks at all next hops, and tells the routing protocol of those that do not answer.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use daemon_kit::{Instant, NeighborCommand, NeighborKey, Reachability};
use nhdp_proto::{Address, InterfaceId, LinkId, LinkStatus};

use super::target::{Sighting, Target};
use crate::layer::Unicast;
use crate::stack::{Stack, Stacks, both};

/// The time between two looks while any next hop carries traffic.
const BUSY_INTERVAL: Duration = Duration::from_millis(100);
/// The time between two looks while none does.
const IDLE_INTERVAL: Duration = Duration::from_secs(1);
/// The most next hops that get their turn to be probed in one look.
const MOST_PROBES: usize = 8;
/// The bits of a probe and its answer in IPv6, which has the larger ones.
const PROBE_BITS: f32 = 8.0 * (86.0 + 78.0);

/// The probing of all next hops.
#[derive(Default)]
pub(crate) struct Prober {
    /// The interfaces on which next hops are probed.
    interfaces: BTreeSet<InterfaceId>,
    targets: BTreeMap<NeighborKey, Target>,
    /// The first next hop that got no turn in the last look.
    first_in_line: Option<NeighborKey>,
    next_look: Option<Instant>,
}

/// One address of a symmetric link, at one look.
struct Candidate {
    key: NeighborKey,
    link: LinkId,
    seen: Sighting,
}

impl Candidate {
    fn report(&self, stacks: &mut Stacks, unicast: Unicast) {
        if self.seen.is_ipv6 {
            stacks.ipv6.handle_unicast(self.link, unicast);
        } else {
            stacks.ipv4.handle_unicast(self.link, unicast);
        }
    }
}

impl Prober {
    pub(crate) fn set_interfaces(&mut self, now: Instant, interfaces: BTreeSet<InterfaceId>) {
        self.next_look = (!interfaces.is_empty()).then(|| self.next_look.unwrap_or(now));
        self.interfaces = interfaces;
    }

    pub(crate) fn interfaces(&self) -> impl Iterator<Item = u32> {
        self.interfaces.iter().map(|id| id.0)
    }

    pub(crate) fn next_look(&self) -> Option<Instant> {
        self.next_look
    }

    /// Forgets all probes that are out, since they may never have been sent.
    pub(crate) fn start_over(&mut self, now: Instant) {
        self.targets.clear();
        self.next_look = self.next_look.map(|_| now + IDLE_INTERVAL);
    }

    /// Takes the kernel's table, and returns what the kernel is to do.
    pub(crate) fn look(
        &mut self,
        now: Instant,
        table: &BTreeMap<NeighborKey, Reachability>,
        stacks: &mut Stacks,
    ) -> Vec<(NeighborKey, NeighborCommand)> {
        let mut candidates = Vec::new();
        both!(&*stacks, |stack| candidates.extend(self.candidates(stack, table)));
        let first = self.first_in_line.take();
        let first = candidates.iter().position(|candidate| Some(candidate.key) == first);
        candidates.rotate_left(first.unwrap_or(0));

        let mut old_targets = std::mem::take(&mut self.targets);
        let mut commands = Vec::new();
        let mut probes = 0;
        for candidate in candidates {
            let Candidate { key, seen, .. } = candidate;
            let mut target = old_targets.remove(&key).unwrap_or_default();
            let was_doubted = target.is_doubted();
            if probes < MOST_PROBES || seen.state == Reachability::Answered {
                let command = target.look(seen);
                probes += usize::from(command.is_some_and(|it| it != NeighborCommand::Watch));
                commands.extend(command.map(|command| (key, command)));
            } else {
                self.first_in_line.get_or_insert(key);
            }
            if target.is_doubted() {
                candidate.report(stacks, Unicast::Unanswered);
            } else if was_doubted {
                candidate.report(stacks, Unicast::Works);
            }
            self.targets.insert(key, target);
        }
        let is_busy = self.targets.values().any(Target::is_busy);
        let interval = if is_busy { BUSY_INTERVAL } else { IDLE_INTERVAL };
        self.next_look = (!self.interfaces.is_empty()).then(|| now + interval);
        commands
    }

    /// The addresses of one family's symmetric links, on the interfaces that are probed.
    fn candidates<A: Address>(
        &self,
        stack: &Stack<A>,
        table: &BTreeMap<NeighborKey, Reachability>,
    ) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for link in stack.router().links() {
            if link.status() != LinkStatus::Symmetric
                || !self.interfaces.contains(&link.interface())
            {
                continue;
            }
            let Some(bit_rate) = stack.routed_bit_rate(link.id()) else { continue };
            for prefix in link.addresses() {
                let address = prefix.address().into();
                let key = NeighborKey { interface: link.interface().0, address };
                let state = table.get(&key).copied().unwrap_or(Reachability::Unknown);
                if state == Reachability::Fixed {
                    continue;
                }
                let seen = Sighting {
                    state,
                    heard_time: link.heard_time(),
                    airtime: PROBE_BITS / bit_rate.max(1) as f32 / BUSY_INTERVAL.as_secs_f32(),
                    is_ipv6: address.is_ipv6(),
                };
                candidates.push(Candidate { key, link: link.id(), seen });
            }
        }
        candidates
    }
}
