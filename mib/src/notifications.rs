//! When a notification is sent, and what it says (RFC 7939 §5.1).

use std::collections::VecDeque;
use std::time::Duration;

use nhdp_proto::{Instant, InterfaceId};
use snmp_agent::{Notification, Value, VarBind};

use crate::discovered::{NeighborStatus, State, StateChange, TwoHopState};
use crate::interface::Interface;
use crate::names::nhdp;

/// What decides on notifications.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Controls {
    /// The threshold for nhdpNbrStateChange.
    pub neighbors: Threshold,
    /// The threshold for nhdp2HopNbrStateChange.
    pub two_hop: Threshold,
    /// How long after NHDP starts on an interface its changes are not counted (§5.1.3.1).
    /// `None` is three times the interface's HELLO_INTERVAL.
    pub quiet_start: Option<Duration>,
    /// The throttle (§5.1.3.2): no more than `max_per_window` notifications in any such time. For
    /// an nhdpIfStateChange only others of its kind count, so that neighbors never crowd it out.
    pub window: Duration,
    /// The most notifications that the throttle lets pass in any `window`.
    pub max_per_window: u16,
}

impl Default for Controls {
    fn default() -> Self {
        let window = Duration::from_secs(10);
        let threshold = Threshold { changes: 10, window };
        Self {
            neighbors: threshold,
            two_hop: threshold,
            quiet_start: None,
            window,
            max_per_window: 5,
        }
    }
}

/// More than so many changes within such a time make a notification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threshold {
    /// The most changes that make no notification. With 0, each change makes one.
    pub changes: u8,
    /// The time within which changes are counted.
    pub window: Duration,
}

/// What a notification tells of, as the throttle sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A change among other routers.
    Network,
    /// A change of this router. Only others of its kind count against it, so the network never
    /// crowds it out.
    Local,
}

/// The times of recent things, of which no more are kept than matter.
#[derive(Debug, Default)]
struct Recent(VecDeque<Instant>);

impl Recent {
    /// Notes one more, unless the trailing window has `most` already.
    fn admits(&mut self, now: Instant, window: Duration, most: usize) -> bool {
        while self.0.pop_front_if(|time| *time + window <= now).is_some() {}
        let room = self.0.len() < most;
        if room {
            self.0.push_back(now);
        }
        room
    }

    /// Notes one more in any case.
    fn insist(&mut self, now: Instant, most: usize) {
        self.0.push_back(now);
        self.0.drain(..self.0.len().saturating_sub(most));
    }
}

#[derive(Debug, Default)]
pub(crate) struct Notifier {
    pub(crate) controls: Controls,
    pub(crate) latest_neighbor_state: NeighborStatus,
    pub(crate) latest_two_hop_state: TwoHopState,
    pub(crate) outbox: VecDeque<Notification>,
    pub(crate) throttled: u64,
    /// How many notifications of each type have passed the throttle, in the order of their OIDs.
    pub(crate) passed: [u64; 3],
    neighbor_changes: Recent,
    two_hop_changes: Recent,
    sent: Recent,
    sent_for_local: Recent,
}

impl Notifier {
    /// Counts changes that were all seen on one interface, unless that is in its quiet start.
    pub(crate) fn count_changes(
        &mut self,
        now: Instant,
        interface: Option<(InterfaceId, &Interface)>,
        changes: &[StateChange],
    ) {
        let is_past_start = |Interface { started, first_interval, .. }: &Interface| {
            let quiet = self.controls.quiet_start.unwrap_or(first_interval.saturating_mul(3));
            started.is_some_and(|started| now - started >= quiet)
        };
        let counting = interface.filter(|(_, interface)| is_past_start(interface));
        changes.iter().for_each(|change| self.count_change(now, counting, change));
    }

    /// Counts a change, and sends a notification if it crosses the threshold. With no `interface`,
    /// only the latest state is noted.
    fn count_change(
        &mut self,
        now: Instant,
        interface: Option<(InterfaceId, &Interface)>,
        change: &StateChange,
    ) {
        let (id, value, threshold, recent) = match change.state {
            State::Neighbor(state) => {
                self.latest_neighbor_state = state;
                (1, state as i32, self.controls.neighbors, &mut self.neighbor_changes)
            }
            State::TwoHop(state) => {
                self.latest_two_hop_state = state;
                (2, state as i32, self.controls.two_hop, &mut self.two_hop_changes)
            }
        };
        let Some((index, Interface { row, .. })) = interface else { return };
        if recent.admits(now, threshold.window, threshold.changes.into()) {
            return;
        }
        recent.0.clear();
        if !self.admits(now, Cause::Network) {
            return;
        }
        let mut variables =
            vec![if_name(index, &row.name), variable(nhdp![0, 2], &[id, 0], Value::Integer(value))];
        if let Some(row) = change.row.map(u32::from) {
            let ip = change.address.prefix().address();
            variables.push(variable(nhdp![1, 2, 3, 1, 4], &[row], Value::inet_address_type(ip)));
            variables.push(variable(nhdp![1, 2, 3, 1, 5], &[row], Value::inet_address(ip)));
        }
        self.send(id, variables);
    }

    pub(crate) fn interface_changed(
        &mut self,
        now: Instant,
        id: InterfaceId,
        name: &str,
        running: bool,
    ) {
        if self.admits(now, Cause::Local) {
            let status = variable(nhdp![1, 1, 1, 1, 3], &[id.0], Value::truth(running));
            self.send(3, vec![if_name(id, name), status]);
        }
    }

    /// Queues a notification. `id` is the last number of the notification's OID.
    fn send(&mut self, id: u32, variables: Vec<VarBind>) {
        self.outbox.push_back(Notification { oid: [nhdp![0, 0], &[id][..]].concat(), variables });
        self.passed[id as usize - 1] += 1;
    }

    /// Whether one more notification passes the throttle.
    pub(crate) fn admits(&mut self, now: Instant, cause: Cause) -> bool {
        let window = self.controls.window;
        let most = self.controls.max_per_window.into();
        let admitted = match cause {
            Cause::Network => self.sent.admits(now, window, most),
            Cause::Local => self.sent_for_local.admits(now, window, most),
        };
        if !admitted {
            self.throttled += 1;
        } else if cause == Cause::Local {
            self.sent.insist(now, most);
        }
        admitted
    }
}

fn if_name(id: InterfaceId, name: &str) -> VarBind {
    variable(nhdp![1, 1, 1, 1, 2], &[id.0], Value::text(name))
}

fn variable(object: &[u32], index: &[u32], value: Value) -> VarBind {
    VarBind { name: [object, index].concat(), value }
}
