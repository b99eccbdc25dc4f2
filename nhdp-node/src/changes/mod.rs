//! The one path of a change, whoever asks for it: test, save, put into effect, answer.
//!
//! Changes go one at a time, and reads go on meanwhile. An AgentX master steps through the same
//! phases itself, and may undo the saving. Nothing touches the routers before that is ruled out.

mod by_key;
mod by_snmp;

use std::collections::VecDeque;
use std::time::Duration;

use nhdp_proto::Instant;
use snmp_agent::{ErrorStatus, SetError, SetRequest, VarBind};

use crate::control::{Change, Reply};
use crate::settings::Settings;
use crate::{Action, Node, Route};

const MAX_WAITING: usize = 32;
/// How long a master that has begun a SET may keep all other changes waiting.
const AGENTX_PATIENCE: Duration = Duration::from_secs(30);

/// Who wants a change, and which.
pub(crate) enum Asker {
    Snmp(Route, Box<SetRequest>),
    AgentX(Vec<VarBind>),
    /// A client with its ticket, or a signal with none.
    Control(Option<u64>, Change),
    /// A master that has finished, or gone, and needs no answer.
    Gone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Loading,
    /// For the master to commit or clean up, until this time.
    Tested(Instant),
    Saving,
    /// For the master to undo or clean up, until this time.
    Saved(Instant),
    Undoing,
    TakingEffect,
}

struct Current {
    asker: Asker,
    phase: Phase,
    /// The new settings until they take effect, and the old ones from then on.
    other: Settings,
}

#[derive(Default)]
pub(crate) struct Changes {
    waiting: VecDeque<Asker>,
    current: Option<Current>,
}

impl Changes {
    pub(crate) fn is_taking_effect(&self) -> bool {
        self.phase() == Some(Phase::TakingEffect)
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        if let Phase::Tested(deadline) | Phase::Saved(deadline) = self.phase()? {
            Some(deadline)
        } else {
            None
        }
    }

    fn phase(&self) -> Option<Phase> {
        self.current.as_ref().map(|current| current.phase)
    }

    fn enter(&mut self, phase: Phase) {
        self.current.iter_mut().for_each(|current| current.phase = phase);
    }

    fn has(&self, request: &SetRequest) -> bool {
        let mut all = self.waiting.iter().chain(self.current.iter().map(|current| &current.asker));
        all.any(|asker| matches!(asker, Asker::Snmp(_, other) if other.repeats(request)))
    }
}

impl Node {
    /// Starts a change. With a `ticket`, an [`Action::Answer`] tells how it ended; the log always does.
    pub fn handle_change(&mut self, now: Instant, ticket: Option<u64>, change: Change) {
        self.submit(now, Asker::Control(ticket, change));
    }

    /// Goes on after [`Action::Save`].
    pub fn handle_saved(&mut self, now: Instant, result: Result<(), String>) {
        let Some(Current { asker, phase, .. }) = &self.changes.current else { return };
        let failed = |status: ErrorStatus| result.clone().map_err(|why| status.at(0).because(why));
        match (phase, failed(ErrorStatus::CommitFailed)) {
            (Phase::Undoing, _) => self.finish(now, failed(ErrorStatus::UndoFailed)),
            (_, Err(error)) => self.finish(now, Err(error)),
            (_, Ok(())) if matches!(asker, Asker::AgentX(_)) => {
                self.changes.enter(Phase::Saved(now + AGENTX_PATIENCE));
                self.respond_to_agentx(Ok(()));
            }
            (_, Ok(())) => self.take_effect(now),
        }
        self.serve_agentx(now);
    }

    /// Goes on after [`Action::Load`].
    pub fn handle_loaded(&mut self, now: Instant, result: Result<Settings, String>) {
        match (result, &mut self.changes.current) {
            (Ok(settings), Some(current)) => {
                current.other = settings;
                self.take_effect(now);
            }
            (Err(why), _) => self.finish(now, Err(ErrorStatus::GenErr.at(0).because(why))),
            (Ok(_), None) => {}
        }
        self.serve_agentx(now);
    }

    /// Goes on after [`Action::Plan`].
    pub(crate) fn handle_planned(&mut self, now: Instant) {
        if self.changes.is_taking_effect() {
            self.finish(now, Ok(()));
            self.serve_agentx(now);
        }
    }

    pub(crate) fn submit(&mut self, now: Instant, asker: Asker) {
        if matches!(&asker, Asker::Snmp(_, request) if self.changes.has(request)) {
            return;
        }
        if self.changes.waiting.len() >= MAX_WAITING {
            return self.tell(
                now,
                asker,
                None,
                Err(ErrorStatus::ResourceUnavailable.at(0).because("too many changes are waiting")),
            );
        }
        self.changes.waiting.push_back(asker);
        self.start_next(now);
    }

    fn start_next(&mut self, now: Instant) {
        while self.changes.current.is_none()
            && let Some(asker) = self.changes.waiting.pop_front()
        {
            let tested = match &asker {
                Asker::Snmp(_, request) => self.test_variables(request.variables()),
                Asker::AgentX(variables) => self.test_variables(variables),
                Asker::Control(_, change) => {
                    self.test_keys(change).map_err(|why| ErrorStatus::GenErr.at(0).because(why))
                }
                Asker::Gone => continue,
            };
            let phase = match asker {
                Asker::Control(_, Change::Reload) => Phase::Loading,
                Asker::AgentX(_) => Phase::Tested(now + AGENTX_PATIENCE),
                _ => Phase::Saving,
            };
            match tested {
                Ok(other) => self.changes.current = Some(Current { asker, phase, other }),
                Err(error) => {
                    self.tell(now, asker, None, Err(error));
                    continue;
                }
            }
            match phase {
                Phase::Loading => self.actions.push_back(Action::Load),
                Phase::Tested(_) => self.respond_to_agentx(Ok(())),
                _ => self.save(),
            }
        }
    }

    fn save(&mut self) {
        self.changes.enter(Phase::Saving);
        self.actions.extend(
            self.changes.current.as_ref().map(|current| Action::Save(current.other.saved_text())),
        );
    }

    fn take_effect(&mut self, now: Instant) {
        let Some(current) = &mut self.changes.current else { return };
        current.phase = Phase::TakingEffect;
        let new = std::mem::replace(&mut current.other, self.settings.clone());
        self.adopt(now, new);
        self.actions.push_back(Action::Plan);
    }

    fn finish(&mut self, now: Instant, result: Result<(), SetError>) {
        if let Some(Current { asker, phase, other }) = self.changes.current.take() {
            self.tell(now, asker, (phase == Phase::TakingEffect).then_some(&other), result);
        }
        self.start_next(now);
    }

    /// Answers the asker, and tells the log. `old` are the settings that were replaced, if any were.
    fn tell(
        &mut self,
        now: Instant,
        asker: Asker,
        old: Option<&Settings>,
        result: Result<(), SetError>,
    ) {
        let affected = old.map(|old| self.affected(old, &asker)).unwrap_or_default();
        let what = match &asker {
            Asker::Snmp(route, _) => format!("SET from {}", route.remote.ip()),
            Asker::AgentX(_) | Asker::Gone => "SET through AgentX".into(),
            Asker::Control(_, Change::Reload) => "reload".into(),
            Asker::Control(..) => "nhdpctl".into(),
        };
        let why = result
            .as_ref()
            .err()
            .map(|error| error.reason.clone().unwrap_or_else(|| format!("{:?}", error.status)));
        match (&why, old) {
            (Some(why), _) => self.ledger.warn_always(format!("{what} changed nothing: {why}")),
            (None, Some(_)) => {
                let values = affected.iter().map(|setting| {
                    format!("; {}.{} = {}", setting.section, setting.key, setting.value)
                });
                self.ledger.notice(format!("{what} took effect{}", values.collect::<String>()));
            }
            (None, None) => {}
        }
        match asker {
            Asker::Snmp(route, request) => {
                let datagram = self.agent.answer_set(now - self.started, &request, result);
                self.actions.extend(datagram.map(|datagram| Action::Respond { route, datagram }));
            }
            Asker::AgentX(_) => self.respond_to_agentx(result),
            Asker::Control(Some(ticket), _) => {
                let replies = affected
                    .into_iter()
                    .map(Reply::Setting)
                    .chain([why.map_or(Reply::Done, Reply::Error)])
                    .collect();
                self.actions.push_back(Action::Answer { ticket, replies });
            }
            Asker::Control(None, _) | Asker::Gone => {}
        }
    }

    pub(crate) fn commit_agentx_change(&mut self) {
        match self.changes.phase() {
            Some(Phase::Tested(_)) => self.save(),
            _ => self.respond_to_agentx(Err(ErrorStatus::CommitFailed.at(0))),
        }
    }

    pub(crate) fn undo_agentx_change(&mut self, now: Instant) {
        match self.changes.phase() {
            Some(Phase::Saved(_)) => {
                self.changes.enter(Phase::Undoing);
                self.actions.push_back(Action::Save(self.settings.saved_text()));
            }
            Some(Phase::Tested(_)) => self.finish(now, Ok(())),
            // Our own commit failed, so there is nothing to take back.
            _ => self.respond_to_agentx(Ok(())),
        }
    }

    /// The master has no more to say of its SET. What is saved stands, as a manager may have been told so.
    pub(crate) fn abandon_agentx_change(&mut self, now: Instant) {
        self.changes.waiting.retain(|asker| !matches!(asker, Asker::AgentX(_)));
        let Some(current) = self
            .changes
            .current
            .as_mut()
            .filter(|current| matches!(current.asker, Asker::AgentX(_)))
        else {
            return;
        };
        current.asker = Asker::Gone;
        match current.phase {
            Phase::Tested(_) => self.finish(now, Ok(())),
            Phase::Saved(_) => self.take_effect(now),
            _ => {}
        }
    }

    pub(crate) fn expire_change(&mut self, now: Instant) {
        if self.changes.deadline().is_some_and(|deadline| deadline <= now) {
            self.actions.push_back(Action::CloseAgentX("the master left a SET unfinished".into()));
            self.handle_agentx_closed(now);
        }
    }
}
