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
    Agent, Engine, ErrorStatus, Mib, Notification, NotificationCounters, Outcome, SetError, VarBind,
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
/// It never calls its node. After [`handle`](Self::handle) and [`handle_timeout`](Self::handle_timeout),
/// the node does each [`Step`] from [`poll_step`](Self::poll_step), and then the host does each
/// [`Action`] from [`poll_action`](Self::poll_action).
pub struct Management<S, C, A> {
    agent: Agent,
    master: Master,
    host_name: String,
    started: Instant,
    requests: VecDeque<(ReplyTo, Vec<u8>)>,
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
        let (master, requests, waiting, current, steps, actions) = Default::default();
        Self { agent, master, host_name, started: now, requests, waiting, current, steps, actions }
    }

    fn agent_config(settings: &S, host_name: &str) -> snmp_agent::Config {
        let mut config = settings.agent(host_name);
        config.system.description = S::DESCRIPTION.into();
        let titles = S::mibs()
            .iter()
            .map(|mib| (mib.root.into(), format!("{} (RFC {})", mib.name, mib.rfc)));
        config.system.modules = titles.collect();
        config
    }

    /// What has become of notifications. One that was given to a master counts as sent.
    pub fn notification_counters(&self) -> NotificationCounters {
        let mut counters = self.agent.notification_counters();
        counters.sent += self.master.notifications_sent;
        counters.failed += self.master.notifications_dropped;
        counters
    }

    /// Whether a variable of a SET has the value that it reads as already, in `mib` or in the agent's own MIB.
    /// To save such a value would pin one that is derived, or that the configuration may later change.
    pub fn has_value(&self, mib: &dyn Mib, variable: &VarBind) -> bool {
        // No variable that can be written depends on sysUpTime.
        (self.agent.own_mib(Duration::ZERO), mib).get(&variable.name) == variable.value
    }

    /// Takes what the host has to tell.
    pub fn handle(&mut self, now: Instant, input: Input<S, C>) {
        match (input, self.phase()) {
            (Input::Request(reply_to, request), _) => self.requests.push_back((reply_to, request)),
            (Input::Receipt(source, datagram), _) => {
                self.agent.handle_receipt(now - self.started, source, &datagram)
            }
            (Input::NotifyFailed, _) => self.agent.handle_send_failure(),
            (Input::Engine(engine), _) => self.agent.set_engine(engine),
            (Input::AgentXConnected, _) => {
                let roots = Vec::from_iter(S::mibs().iter().map(|mib| mib.root));
                self.master.open(now, Subagent::for_subtrees(&roots, S::DESCRIPTION));
            }
            (Input::AgentX(octets), _) => self.master.receive(&octets),
            (Input::AgentXClosed, _) => self.close_agentx(now),
            (Input::Command(ticket, command), _) => {
                self.submit(now, Requester::Client(ticket, command))
            }
            (Input::Reload(ticket), _) => self.submit(now, Requester::Reload(ticket)),
            (Input::Loaded(Ok(settings)), Some(Phase::Preparing)) => self.apply(Some(settings)),
            (Input::Loaded(Err(why)), Some(Phase::Preparing)) => {
                self.finish(now, Err(refusal(why)))
            }
            (Input::Saved(result), Some(Phase::Saving)) => self.handle_saved(now, result),
            (Input::Saved(result), Some(Phase::Undoing)) => {
                self.finish(now, result.map_err(|why| ErrorStatus::UndoFailed.at(0).because(why)))
            }
            (Input::Planned, Some(Phase::Applying)) => self.finish(now, Ok(())),
            (Input::Loaded(_) | Input::Saved(_) | Input::Planned, _) => {}
        }
    }

    /// Sends informs again, gives up on a master that is silent, and keeps track of its clock.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.agent.handle_timeout(now - self.started);
        if self.set_deadline().is_some_and(|deadline| deadline <= now) {
            self.hang_up(now, "the master left a SET unfinished".into());
        } else if self.master.deadline.is_some_and(|deadline| deadline <= now) {
            self.hang_up(now, "the master does not answer".into());
        }
        self.master.check_clock(now);
    }

    /// Sends a notification to the agent's targets, and to the AgentX master if `settings` have one.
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
        earliest(agent, earliest(self.set_deadline(), self.master.deadline))
    }

    /// Answers reads and moves changes along, until the node is needed. `settings` are those in effect.
    /// `mib` lends the node's variables, with TimeStamps that count from the moment that it is given.
    pub fn poll_step<M: Mib>(
        &mut self,
        now: Instant,
        settings: &S,
        mib: impl Fn(Instant) -> M,
    ) -> Option<Step<S, C>> {
        while self.steps.is_empty() {
            if let Some((reply_to, request)) = self.requests.pop_front() {
                self.serve(now, reply_to, &request, &mib(self.started));
            } else if let Some(requester) = self.waiting.pop_front_if(|_| self.current.is_none()) {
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
        let notify = |(target, datagram)| Action::Notify { target, datagram };
        let queued = self.actions.pop_front();
        queued
            .or_else(|| self.master.take_output().map(Action::AgentX))
            .or_else(|| self.agent.poll_transmit().map(notify))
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
    fn set_deadline(&self) -> Option<Instant> {
        let (Phase::Tested(deadline) | Phase::Saved(deadline)) = self.phase()? else { return None };
        Some(deadline)
    }

    // The path of a change, in order.

    fn serve(&mut self, now: Instant, reply_to: ReplyTo, request: &[u8], mib: &dyn Mib) {
        let outcome = self.agent.handle(now - self.started, reply_to.remote, request, mib);
        let mut known = self.waiting.iter().chain(self.current.iter().map(|one| &one.requester));
        match outcome {
            Outcome::Reply(datagram) => {
                self.actions.push_back(Action::Respond { reply_to, datagram })
            }
            Outcome::Set(set) if !known.any(|one| one.has_sent(&set)) => {
                self.submit(now, Requester::Snmp(reply_to, set))
            }
            _ => {}
        }
    }

    fn submit(&mut self, now: Instant, requester: Requester<C>) {
        if self.waiting.len() < MAX_WAITING {
            return self.waiting.push_back(requester);
        }
        let error = ErrorStatus::ResourceUnavailable.at(0).because("too many changes are waiting");
        self.respond(now, &requester, Err(error.clone()));
        self.report(requester, Err(error));
    }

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

    /// Goes on with the settings that a tested change would leave, or with why it is refused.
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
        match (result, self.current.as_ref().map(|current| &current.requester)) {
            (Err(why), _) => self.finish(now, Err(ErrorStatus::CommitFailed.at(0).because(why))),
            (_, Some(Requester::AgentX(_))) => self.wait_for_master(now, Phase::Saved),
            _ => self.apply(None),
        }
    }

    /// Applies the settings that were `loaded`, or else those that were tested.
    fn apply(&mut self, loaded: Option<S>) {
        let Some(current) = &mut self.current else { return };
        let Some(settings) = loaded.or(current.settings.take()) else { return };
        current.phase = Phase::Applying;
        self.agent.configure(Self::agent_config(&settings, &self.host_name));
        self.steps.push_back(Step::Apply(settings));
        self.actions.push_back(Action::Plan);
    }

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
            Requester::Snmp(to, _) => (Origin::Set(format!("SET from {}", to.remote.ip())), None),
            Requester::AgentX(_) | Requester::FormerAgentX => {
                (Origin::Set("SET through AgentX".into()), None)
            }
            Requester::Client(ticket, command) => (Origin::Command(command), Some(ticket)),
            Requester::Reload(ticket) => (Origin::Reload, ticket),
        };
        let result = result.map_err(|e| e.reason.unwrap_or_else(|| format!("{:?}", e.status)));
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

    /// The master has no more to say of its SET. What is saved stands, as a manager may have been told so.
    fn end_agentx_set(&mut self, now: Instant) {
        self.waiting.retain(|requester| !matches!(requester, Requester::AgentX(_)));
        if let Some(Transaction { requester: requester @ Requester::AgentX(_), phase, .. }) =
            &mut self.current
        {
            *requester = Requester::FormerAgentX;
            match phase {
                Phase::Tested(_) => self.finish(now, Ok(())),
                Phase::Saved(_) => self.apply(None),
                _ => {}
            }
        }
    }
}
