//! A node's managers, and the one path that every change takes: test, save, apply, answer.
//!
//! Changes go one at a time, and reads go on meanwhile. An AgentX master leads its SET through the
//! phases itself, and may undo the save. The protocol is not touched until that is ruled out.

mod agentx;
mod messages;
mod transaction;

use std::collections::VecDeque;
use std::time::Duration;

use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{
    Agent, Engine, ErrorStatus, Mib, Notification, NotificationCounters, Outcome, SetError,
    SetRequest, VarBind,
};

use self::agentx::Master;
pub use self::messages::{Action, Input, Origin, ReplyTo, Step};
use self::transaction::{Phase, Requester, Transaction};
use crate::settings::Configuration;
use crate::{Instant, earliest};

/// How many changes may wait for their turn.
const MAX_WAITING: usize = 32;
/// How long an AgentX master that has begun a SET may keep all other changes waiting.
const AGENTX_TIMEOUT: Duration = Duration::from_secs(30);

/// The embedded agent, the AgentX session, and the changes that are under way. `S` is the daemon's
/// settings, `C` a control client's command, and `A` the answer to one.
///
/// Management never calls its node. After [`handle`](Self::handle) and
/// [`handle_timeout`](Self::handle_timeout), the node does each [`Step`] from
/// [`poll_step`](Self::poll_step), and then the host does each [`Action`] from
/// [`poll_action`](Self::poll_action).
pub struct Management<S, C, A> {
    agent: Agent,
    master: Master,
    host_name: String,
    started: Instant,
    /// SNMP requests that the agent has yet to read.
    requests: VecDeque<(ReplyTo, Vec<u8>)>,
    /// Changes that wait for the current one to end.
    waiting: VecDeque<Requester<C>>,
    current: Option<Transaction<S, C>>,
    steps: VecDeque<Step<S, C>>,
    actions: VecDeque<Action<A>>,
}

/// Refuses a change for a reason that no SNMP error stands for.
pub fn refusal(why: String) -> SetError {
    ErrorStatus::GenErr.at(0).because(why)
}

impl<S: Configuration, C: Clone, A> Management<S, C, A> {
    /// Starts the agent, which sends coldStart. `salt` is random, and starts its cipher salts.
    pub fn new(now: Instant, settings: &S, host_name: String, engine: Engine, salt: u64) -> Self {
        let mut agent = Agent::new(Self::agent_config(settings, &host_name), engine, salt);
        agent.notify(Duration::ZERO, &Notification::cold_start());
        Self {
            agent,
            master: Master::default(),
            host_name,
            started: now,
            requests: VecDeque::new(),
            waiting: VecDeque::new(),
            current: None,
            steps: VecDeque::new(),
            actions: VecDeque::new(),
        }
    }

    fn agent_config(settings: &S, host_name: &str) -> snmp_agent::Config {
        let mut config = settings.agent(host_name);
        config.system.description = S::DESCRIPTION.into();
        config.system.modules.clear();
        for mib in S::mibs() {
            let title = format!("{} (RFC {})", mib.name, mib.rfc);
            config.system.modules.push((mib.root.into(), title));
        }
        config
    }

    /// Counts what has become of notifications. One that was given to a master counts as sent.
    pub fn notification_counters(&self) -> NotificationCounters {
        let mut counters = self.agent.notification_counters();
        counters.sent += self.master.notifications_sent;
        counters.failed += self.master.notifications_dropped;
        counters
    }

    /// Whether a variable of a SET has the value that it reads as already, in `mib` or in the
    /// agent's own MIB. To save such a value would pin one that is derived, or that the
    /// configuration may later change.
    pub fn has_value(&self, mib: &dyn Mib, variable: &VarBind) -> bool {
        // No variable that can be written depends on sysUpTime.
        let both_mibs = (self.agent.own_mib(Duration::ZERO), mib);
        both_mibs.get(&variable.name) == variable.value
    }

    /// Takes what the host has to tell.
    pub fn handle(&mut self, now: Instant, input: Input<S, C>) {
        let phase = self.phase();
        match input {
            Input::Request(reply_to, request) => self.requests.push_back((reply_to, request)),
            Input::Receipt(source, datagram) => {
                self.agent.handle_receipt(now - self.started, source, &datagram)
            }
            Input::NotifyFailed => self.agent.handle_send_failure(),
            Input::Engine(engine) => self.agent.set_engine(engine),
            Input::AgentXConnected => {
                let roots = Vec::from_iter(S::mibs().iter().map(|mib| mib.root));
                self.master.open(now, Subagent::for_subtrees(&roots, S::DESCRIPTION));
            }
            Input::AgentX(octets) => self.master.receive(&octets),
            Input::AgentXClosed => self.close_agentx(now),
            Input::Command(ticket, command) => self.submit(now, Requester::Client(ticket, command)),
            Input::Reload(ticket) => self.submit(now, Requester::Reload(ticket)),

            // The outcome of an action counts only in the phase that waits for it.
            Input::Loaded(result) if phase == Some(Phase::Preparing) => match result {
                Ok(settings) => self.apply(settings),
                Err(why) => self.finish(now, Err(refusal(why))),
            },
            Input::Saved(result) if phase == Some(Phase::Saving) => self.handle_saved(now, result),
            Input::Saved(result) if phase == Some(Phase::Undoing) => {
                let result = result.map_err(|why| ErrorStatus::UndoFailed.at(0).because(why));
                self.finish(now, result);
            }
            Input::Planned if phase == Some(Phase::Applying) => self.finish(now, Ok(())),
            Input::Loaded(_) | Input::Saved(_) | Input::Planned => {}
        }
    }

    /// Sends informs again, gives up on a master that is silent, and keeps track of its clock.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.agent.handle_timeout(now - self.started);
        if self.agentx_set_deadline().is_some_and(|deadline| deadline <= now) {
            self.hang_up(now, "the master left a SET unfinished".into());
        } else if self.master.deadline.is_some_and(|deadline| deadline <= now) {
            self.hang_up(now, "the master does not answer".into());
        }
        self.master.check_clock(now);
    }

    /// Sends a notification to the agent's targets, and to the AgentX master if `settings` have
    /// one.
    pub fn notify(&mut self, now: Instant, settings: &S, notification: Notification) {
        self.agent.notify(now - self.started, &notification);
        if settings.snmp().agentx().is_some() {
            self.master.notify(notification);
        }
    }

    /// Answers the client that a [`Step::Report`] has named.
    pub fn answer(&mut self, ticket: u64, answer: A) {
        self.actions.push_back(Action::Answer { ticket, answer });
    }

    /// When [`Self::handle_timeout`] must next be called.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let agent = self.agent.poll_timeout().map(|up_time| self.started + up_time);
        earliest(agent, earliest(self.agentx_set_deadline(), self.master.deadline))
    }

    /// Answers reads and moves changes along, until the node is needed. `settings` are those in
    /// effect. `mib` lends the node's variables, with TimeStamps that count from the moment that it
    /// is given.
    pub fn poll_step<M: Mib>(
        &mut self,
        now: Instant,
        settings: &S,
        mib: impl Fn(Instant) -> M,
    ) -> Option<Step<S, C>> {
        while self.steps.is_empty() {
            if let Some((reply_to, request)) = self.requests.pop_front() {
                self.serve(now, reply_to, &request, &mib(self.started));
            } else if self.current.is_none()
                && let Some(requester) = self.waiting.pop_front()
            {
                self.begin(requester, settings);
            } else if self.phase() == Some(Phase::Applying) {
                // The master's next read waits, so that it sees what its SET has done.
                return None;
            } else {
                let event = self.master.poll(now, &mib)?;
                self.handle_agentx_event(now, settings, event);
            }
        }
        self.steps.pop_front()
    }

    /// The next thing for the host to do.
    pub fn poll_action(&mut self) -> Option<Action<A>> {
        if let Some(action) = self.actions.pop_front() {
            return Some(action);
        }
        if let Some(octets) = self.master.take_output() {
            return Some(Action::AgentX(octets));
        }
        let (target, datagram) = self.agent.poll_transmit()?;
        Some(Action::Notify { target, datagram })
    }

    fn phase(&self) -> Option<Phase> {
        self.current.as_ref().map(|current| current.phase)
    }

    fn enter(&mut self, phase: Phase) {
        if let Some(current) = &mut self.current {
            current.phase = phase;
        }
    }

    /// When the AgentX master must have gone on with its SET.
    fn agentx_set_deadline(&self) -> Option<Instant> {
        match self.phase()? {
            Phase::Tested(deadline) | Phase::Saved(deadline) => Some(deadline),
            _ => None,
        }
    }

    /// Answers an SNMP request that reads, or queues one that is a SET.
    fn serve(&mut self, now: Instant, reply_to: ReplyTo, request: &[u8], mib: &dyn Mib) {
        let outcome = self.agent.handle(now - self.started, reply_to.remote, request, mib);

        match outcome {
            Outcome::Reply(datagram) => {
                self.actions.push_back(Action::Respond { reply_to, datagram })
            }
            Outcome::Set(set) if !self.is_retransmission(&set) => {
                self.submit(now, Requester::Snmp(reply_to, set))
            }
            _ => {}
        }
    }

    /// Whether the same SET from the same manager is waiting or under way.
    fn is_retransmission(&self, set: &SetRequest) -> bool {
        let current = self.current.as_ref().map(|current| &current.requester);
        self.waiting.iter().chain(current).any(|requester| requester.has_sent(set))
    }

    // The path of a change, in order.

    /// Queues a change, or refuses it if too many wait.
    fn submit(&mut self, now: Instant, requester: Requester<C>) {
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push_back(requester);
            return;
        }
        let error = ErrorStatus::ResourceUnavailable.at(0).because("too many changes are waiting");
        self.respond(now, &requester, Err(error.clone()));
        self.report(requester, Err(error));
    }

    /// Makes a change the current one, and has it tested or its files read.
    fn begin(&mut self, requester: Requester<C>, settings: &S) {
        match &requester {
            Requester::Snmp(_, set) => self.steps.push_back(Step::TestSet(set.variables().into())),
            Requester::AgentX(variables) => self.steps.push_back(Step::TestSet(variables.clone())),
            Requester::Client(_, command) => {
                self.steps.push_back(Step::TestCommand(command.clone()))
            }
            Requester::Reload(_) => self.actions.push_back(Action::Load),
            Requester::FormerAgentX => return,
        }
        let is_set = matches!(requester, Requester::Snmp(..) | Requester::AgentX(_));
        let saved_before = is_set.then(|| settings.saved_text());
        self.current =
            Some(Transaction { requester, phase: Phase::Preparing, settings: None, saved_before });
    }

    /// Takes the outcome of a test: the settings that the change would leave, or why it is refused.
    pub fn handle_tested(&mut self, now: Instant, result: Result<S, SetError>) {
        let Some(current) = &mut self.current else { return };
        current.settings = match result {
            Ok(settings) => Some(settings),
            Err(error) => return self.finish(now, Err(error)),
        };
        match current.requester {
            Requester::AgentX(_) => self.wait_for_master(now, Phase::Tested),
            _ => self.save(now),
        }
    }

    /// Has the tested settings saved, unless a SET has left them as they were.
    fn save(&mut self, now: Instant) {
        let Some(current) = &mut self.current else { return };
        let Some(text) = current.settings.as_ref().map(S::saved_text) else { return };
        current.phase = Phase::Saving;
        if current.saved_before.as_ref() == Some(&text) {
            self.handle_saved(now, Ok(()));
        } else {
            self.actions.push_back(Action::Save(text));
        }
    }

    fn handle_saved(&mut self, now: Instant, result: Result<(), String>) {
        let Some(current) = &self.current else { return };
        if let Err(why) = result {
            self.finish(now, Err(ErrorStatus::CommitFailed.at(0).because(why)));
        } else if matches!(current.requester, Requester::AgentX(_)) {
            self.wait_for_master(now, Phase::Saved);
        } else {
            self.apply_tested();
        }
    }

    fn apply_tested(&mut self) {
        if let Some(current) = &mut self.current
            && let Some(settings) = current.settings.take()
        {
            self.apply(settings);
        }
    }

    /// Puts settings into effect in the agent, then in the node, and then in the host's sockets.
    fn apply(&mut self, settings: S) {
        self.enter(Phase::Applying);
        self.agent.configure(Self::agent_config(&settings, &self.host_name));
        self.steps.push_back(Step::Apply(settings));
        self.actions.push_back(Action::Plan);
    }

    /// Ends the current change.
    fn finish(&mut self, now: Instant, result: Result<(), SetError>) {
        let Some(Transaction { requester, phase, .. }) = self.current.take() else { return };
        self.respond(now, &requester, result.clone());
        // A SET that the master has dropped or undone has neither failed nor taken effect.
        if result.is_err() || phase == Phase::Applying {
            self.report(requester, result);
        }
    }

    /// Answers a manager.
    fn respond(&mut self, now: Instant, requester: &Requester<C>, result: Result<(), SetError>) {
        if let Requester::AgentX(_) = requester {
            self.master.respond(result);
        } else if let Requester::Snmp(reply_to, set) = requester
            && let Some(datagram) = self.agent.answer_set(now - self.started, set, result)
        {
            self.actions.push_back(Action::Respond { reply_to: *reply_to, datagram });
        }
    }

    /// Has the node log the change, and answer a client.
    fn report(&mut self, requester: Requester<C>, result: Result<(), SetError>) {
        let (origin, ticket) = match requester {
            Requester::Snmp(reply_to, _) => {
                (Origin::Set(format!("SET from {}", reply_to.remote.ip())), None)
            }
            Requester::AgentX(_) | Requester::FormerAgentX => {
                (Origin::Set("SET through AgentX".into()), None)
            }
            Requester::Client(ticket, command) => (Origin::Command(command), Some(ticket)),
            Requester::Reload(ticket) => (Origin::Reload, ticket),
        };
        let result =
            result.map_err(|error| error.reason.unwrap_or_else(|| format!("{:?}", error.status)));
        self.steps.push_back(Step::Report { origin, ticket, result });
    }

    // What an AgentX master adds to that path (RFC 2741 §7.2.4).

    fn handle_agentx_event(&mut self, now: Instant, settings: &S, event: Event) {
        match (event, self.phase()) {
            (Event::Registered { .. }, _) => {
                for mib in S::mibs() {
                    let message = format!("serving {} under the AgentX master", mib.name);
                    self.steps.push_back(Step::Notice(message));
                }
                self.actions.push_back(Action::AgentXRegistered);
            }
            (Event::Test(variables), _) => self.submit(now, Requester::AgentX(variables)),
            (Event::Commit, Some(Phase::Tested(_))) => self.save(now),
            (Event::Commit, _) => self.master.respond(Err(ErrorStatus::CommitFailed.at(0))),
            (Event::Undo, Some(Phase::Tested(_))) => self.finish(now, Ok(())),
            (Event::Undo, Some(Phase::Saved(_))) => {
                self.enter(Phase::Undoing);
                self.actions.push_back(Action::Save(settings.saved_text()));
            }
            // Our own commit has failed, so there is nothing to take back.
            (Event::Undo, _) => self.master.respond(Ok(())),
            (Event::Cleanup, _) => self.end_agentx_set(now),
            (Event::Ended(why), _) => self.hang_up(now, why),
            _ => {}
        }
    }

    /// Tells the master that a phase of its SET has succeeded, and waits for the next.
    fn wait_for_master(&mut self, now: Instant, phase: fn(Instant) -> Phase) {
        self.enter(phase(now + AGENTX_TIMEOUT));
        self.master.respond(Ok(()));
    }

    fn hang_up(&mut self, now: Instant, why: String) {
        self.actions.push_back(Action::CloseAgentX(why));
        self.close_agentx(now);
    }

    fn close_agentx(&mut self, now: Instant) {
        self.master.close();
        self.end_agentx_set(now);
    }

    /// Ends the master's SET, of which it has no more to say. What is saved stands, as a manager
    /// may have been told so.
    fn end_agentx_set(&mut self, now: Instant) {
        self.waiting.retain(|requester| !matches!(requester, Requester::AgentX(_)));
        let Some(current) = &mut self.current else { return };
        if !matches!(current.requester, Requester::AgentX(_)) {
            return;
        }
        current.requester = Requester::FormerAgentX;
        match current.phase {
            Phase::Tested(_) => self.finish(now, Ok(())),
            Phase::Saved(_) => self.apply_tested(),
            _ => {}
        }
    }
}
