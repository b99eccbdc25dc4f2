//! The session with an AgentX master, the master's clock, and the notifications that wait for it.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;
use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{Mib, Notification, SetError};

use crate::Instant;

/// How long a master may take to open a session and register the MIBs.
const REGISTRATION_TIME: Duration = Duration::from_secs(10);
/// How many notifications wait for a master that is not there. The oldest make room.
const MAX_WAITING: usize = 16;
/// How often the master is asked for its sysUpTime, at most. Its clock may stand still while the
/// host is suspended, and ours does not. We ask only when we are awake anyway.
const TIME_CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// How far our epoch may be off before it is corrected, so that TimeStamps do not waver.
const TIME_TOLERANCE: Duration = Duration::from_millis(250);

/// What we know of the AgentX master, connected or not.
#[derive(Default)]
pub(super) struct Master {
    session: Option<Subagent>,
    /// When a master that has not yet registered the MIBs is given up.
    pub(super) deadline: Option<Instant>,
    /// When the master's sysUpTime was zero.
    epoch: Instant,
    /// When the master was last asked for its sysUpTime.
    asked: Option<Instant>,
    waiting: VecDeque<Notification>,
    pub(super) notifications_sent: u64,
    pub(super) notifications_dropped: u64,
}

impl Master {
    pub(super) fn open(&mut self, now: Instant, session: Subagent) {
        self.session = Some(session);
        self.deadline = Some(now + REGISTRATION_TIME);
    }

    pub(super) fn close(&mut self) {
        self.session = None;
        self.deadline = None;
        self.asked = None;
    }

    pub(super) fn receive(&mut self, octets: &[u8]) {
        if let Some(session) = &mut self.session {
            session.receive(octets);
        }
    }

    /// Answers the master's reads from `mib`, up to the next thing that is more than a read.
    pub(super) fn poll<M: Mib>(
        &mut self,
        now: Instant,
        mib: impl Fn(Instant) -> M,
    ) -> Option<Event> {
        let event = self.session.as_mut()?.poll(&mib(self.epoch))?;
        match event {
            Event::Registered { up_time } => {
                self.epoch = now - up_time;
                self.deadline = None;
                self.asked = Some(now);
            }
            Event::Pong { up_time, .. } => self.correct_epoch(now, up_time),
            _ => {}
        }
        Some(event)
    }

    /// Follows the sysUpTime that the master had at some moment between our question and `now`.
    fn correct_epoch(&mut self, now: Instant, up_time: Duration) {
        let earliest = self.asked.unwrap_or(now) - up_time;
        let latest = now - up_time;
        if self.epoch + TIME_TOLERANCE < earliest || self.epoch > latest + TIME_TOLERANCE {
            self.epoch = latest;
        }
    }

    /// Answers the phase of a SET that the master waits for.
    pub(super) fn respond(&mut self, result: Result<(), SetError>) {
        if let Some(session) = &mut self.session {
            session.respond(result);
        }
    }

    /// Asks the master for its sysUpTime, if that is due.
    pub(super) fn check_clock(&mut self, now: Instant) {
        let Some(session) = &mut self.session else { return };
        let is_due = self.asked.is_some_and(|asked| now >= asked + TIME_CHECK_INTERVAL);
        if is_due && session.ping() {
            self.asked = Some(now);
        }
    }

    pub(super) fn notify(&mut self, notification: Notification) {
        if self.waiting.len() >= MAX_WAITING {
            self.waiting.pop_front();
            self.notifications_dropped += 1;
        }
        self.waiting.push_back(notification);
        self.send_notifications();
    }

    fn send_notifications(&mut self) {
        let Some(session) = &mut self.session else { return };
        while let Some(notification) = self.waiting.front()
            && session.notify(notification)
        {
            self.waiting.pop_front();
            self.notifications_sent += 1;
        }
    }

    /// The octets to write to the master, if there are any.
    pub(super) fn take_output(&mut self) -> Option<Bytes> {
        self.send_notifications();
        let octets = self.session.as_mut()?.take_output();
        if octets.is_empty() { None } else { Some(octets) }
    }
}
