//! The queue of what happens next.

use std::collections::BTreeMap;

use nhdp_node::{Datagram, Instant};

use crate::input::Happening;
use crate::limits::MAX_IN_FLIGHT_MIB;

/// Something that happens at one moment.
pub(crate) enum Step<'a> {
    /// The timer of the router with this index goes off.
    Timeout(usize),
    Arrival(Arrival),
    /// An event of the scenario is due.
    Scripted(&'a Happening),
    /// The routers that move are placed anew.
    Movement,
    /// The routes that have changed are judged.
    JudgeRoutes,
    /// The flow with this index sends a packet.
    Data(usize),
    /// The radios report on their links.
    RadioReports,
    /// The routers look at their ARP tables, if that is due.
    Probing,
}

/// A packet on its way from one port to those that do not lose it.
pub(crate) struct Arrival {
    pub(crate) sender: usize,
    pub(crate) datagram: Datagram,
    pub(crate) receivers: Vec<usize>,
}

impl Step<'_> {
    /// The memory that the step takes as a packet on its way.
    fn size_in_flight(&self) -> usize {
        let Self::Arrival(arrival) = self else { return 0 };
        size_of::<Self>() + arrival.datagram.packet.len() + size_of_val(&arrival.receivers[..])
    }
}

/// A step's place in the queue. Steps with the same time go in the order of their scheduling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    time: Instant,
    serial: u64,
}

/// The steps to come, in the order of time, with at most one timer for each router.
pub(crate) struct Agenda<'a> {
    queue: BTreeMap<Slot, Step<'a>>,
    last_serial: u64,
    /// For each router, the slot of its latest timer, which may have gone off.
    timers: Vec<Option<Slot>>,
    /// The memory of the packets in the queue.
    in_flight: usize,
}

impl<'a> Agenda<'a> {
    pub(crate) fn new(routers: usize) -> Self {
        Self { queue: BTreeMap::new(), last_serial: 0, timers: vec![None; routers], in_flight: 0 }
    }

    pub(crate) fn schedule(&mut self, time: Instant, step: Step<'a>) {
        self.insert(time, step);
    }

    fn insert(&mut self, time: Instant, step: Step<'a>) -> Slot {
        self.last_serial += 1;
        self.in_flight += step.size_in_flight();
        let slot = Slot { time, serial: self.last_serial };
        self.queue.insert(slot, step);
        slot
    }

    /// Has a router's timer go off at its `deadline`, or now if that is past. A timer that is
    /// already set for that time keeps its place in the queue.
    pub(crate) fn set_timer(&mut self, now: Instant, router: usize, deadline: Option<Instant>) {
        if let Some(old) = self.timers[router] {
            if Some(old.time) == deadline && old.time > now {
                return;
            }
            self.queue.remove(&old);
        }
        self.timers[router] =
            deadline.map(|time| self.insert(time.max(now), Step::Timeout(router)));
    }

    /// Takes the next step with its time, unless that is after `end`.
    pub(crate) fn pop_until(&mut self, end: Instant) -> Option<(Instant, Step<'a>)> {
        let next = self.queue.first_entry().filter(|next| next.key().time <= end)?;
        let (slot, step) = next.remove_entry();
        self.in_flight -= step.size_in_flight();
        Some((slot.time, step))
    }

    /// Whether the next step is an event of the scenario at this very time.
    pub(crate) fn has_scripted_next(&self, now: Instant) -> bool {
        let Some((slot, step)) = self.queue.first_key_value() else { return false };
        slot.time == now && matches!(step, Step::Scripted(_))
    }

    /// Fails if the packets on their way take too much memory.
    pub(crate) fn check_size(&self) -> Result<(), String> {
        if self.in_flight > MAX_IN_FLIGHT_MIB << 20 {
            return Err(format!(
                "more than {MAX_IN_FLIGHT_MIB} MiB of packets are on their way, which is the \
                 limit; shorten `delay`"
            ));
        }
        Ok(())
    }
}
