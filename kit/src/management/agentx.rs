//! The session with an AgentX master.

use std::collections::VecDeque;
use std::time::Duration;

use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{Notification, SetError};

use super::changes::{Asker, Path};
use super::{Action, Managed, Management, Serve};

/// How many notifications wait for a master that is not there. The oldest make room.
const MAX_WAITING: usize = 16;
/// The master's clock may stand still while the host is suspended, and ours does not. So when we are
/// awake anyway, and have not done so for this long, we ask it for its sysUpTime.
const TIME_CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// Our epoch is left alone unless it is off by more than this, so that TimeStamps do not waver.
const TIME_TOLERANCE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub(super) struct AgentX {
    pub(super) session: Option<Subagent>,
    /// When a master that has not yet taken the MIB is given up.
    pub(super) deadline: Option<Duration>,
    pub(super) notifications_sent: u64,
    pub(super) notifications_dropped: u64,
    /// When the master's sysUpTime was zero.
    epoch: Duration,
    /// When the master was last asked for its sysUpTime.
    pub(super) asked: Option<Duration>,
    waiting: VecDeque<Notification>,
}

impl AgentX {
    /// The master had this `up_time` at some moment since it was asked.
    fn check_epoch(&mut self, now: Duration, up_time: Duration) {
        let [earliest, latest] =
            [self.asked.unwrap_or(now), now].map(|t| t.saturating_sub(up_time));
        if self.epoch + TIME_TOLERANCE < earliest || self.epoch > latest + TIME_TOLERANCE {
            self.epoch = latest;
        }
    }
}

impl<M: Managed> Path<'_, M> {
    /// Works through the master's requests. It pauses while a change is being put into effect, so
    /// that a read which follows a SET sees it.
    pub(super) fn serve_agentx(&mut self, now: Duration) {
        while let Some(event) = self.next_agentx_event() {
            match event {
                Event::Registered { up_time } => {
                    let agentx = &mut self.0.management().agentx;
                    agentx.epoch = now.saturating_sub(up_time);
                    (agentx.deadline, agentx.asked) = (None, Some(now));
                    self.0.log_registered();
                }
                Event::Pong { up_time, .. } => self.0.management().agentx.check_epoch(now, up_time),
                Event::Test(variables) => self.submit(now, Asker::AgentX(variables)),
                Event::Commit => self.commit_agentx_change(),
                Event::Undo => self.undo_agentx_change(now),
                Event::Cleanup => self.abandon_agentx_change(now),
                Event::Ended(why) => {
                    self.0.management().actions.push_back(Action::CloseAgentX(why));
                    self.0.handle_agentx_closed(now);
                }
                _ => {}
            }
        }
        self.0.management().flush_agentx();
    }

    fn next_agentx_event(&mut self) -> Option<Event> {
        let epoch = self.0.management().agentx.epoch;
        let (management, mib) = self.0.mib(epoch);
        management
            .agentx
            .session
            .as_mut()
            .filter(|_| !management.changes.is_taking_effect())?
            .poll(&mib)
    }
}

impl<M: Managed> Management<M> {
    pub(super) fn respond_to_agentx(&mut self, result: Result<(), SetError>) {
        if let Some(session) = &mut self.agentx.session {
            session.respond(result);
        }
        self.flush_agentx();
    }

    pub(super) fn ask_master_for_time(&mut self, now: Duration) {
        if self.agentx.asked.is_some_and(|asked| now >= asked + TIME_CHECK_INTERVAL)
            && self.agentx.session.as_mut().is_some_and(Subagent::ping)
        {
            self.agentx.asked = Some(now);
            self.flush_agentx();
        }
    }

    pub(super) fn notify_master(&mut self, notification: Notification) {
        if self.agentx.waiting.len() >= MAX_WAITING {
            self.agentx.waiting.pop_front();
            self.agentx.notifications_dropped += 1;
        }
        self.agentx.waiting.push_back(notification);
        self.flush_agentx();
    }

    fn flush_agentx(&mut self) {
        let Some(session) = &mut self.agentx.session else { return };
        while self
            .agentx
            .waiting
            .pop_front_if(|notification| session.notify(notification))
            .is_some()
        {
            self.agentx.notifications_sent += 1;
        }
        let octets = session.take_output();
        self.actions.extend((!octets.is_empty()).then_some(Action::AgentX(octets)));
    }
}
