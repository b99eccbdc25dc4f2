//! The one path of a change, whoever asks for it: test, save, put into effect, answer.
//!
//! Changes go one at a time, and reads go on meanwhile. An AgentX master steps through the same
//! phases itself, and may undo the saving. Nothing touches the protocol before that is ruled out.

use std::collections::VecDeque;
use std::time::Duration;

use snmp_agent::{ErrorStatus, SetError, SetRequest, VarBind};

use super::{Action, Managed, RELOAD, Route};
use crate::Configuration;

const MAX_WAITING: usize = 32;
/// How long a master that has begun a SET may keep all other changes waiting.
const AGENTX_PATIENCE: Duration = Duration::from_secs(30);

/// Who wants a change, and which.
pub(super) enum Asker<C> {
    Snmp(Route, Box<SetRequest>),
    AgentX(Vec<VarBind>),
    /// A client with its ticket, or a signal with none. With no change it is a reload.
    Control(Option<u64>, Option<C>),
    /// A master that has finished, or gone, and needs no answer.
    Gone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Loading,
    /// For the master to commit or clean up, until this time.
    Tested(Duration),
    Saving,
    /// For the master to undo or clean up, until this time.
    Saved(Duration),
    Undoing,
    TakingEffect,
}

struct Current<M: Managed> {
    asker: Asker<M::Change>,
    phase: Phase,
    /// The new settings until they take effect, and the old ones from then on.
    other: M::Settings,
}

pub(super) struct Changes<M: Managed> {
    waiting: VecDeque<Asker<M::Change>>,
    current: Option<Current<M>>,
}

impl<M: Managed> Default for Changes<M> {
    fn default() -> Self {
        Self { waiting: VecDeque::new(), current: None }
    }
}

impl<M: Managed> Changes<M> {
    pub(super) fn is_taking_effect(&self) -> bool {
        self.phase() == Some(Phase::TakingEffect)
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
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

/// The steps of the path, on one node.
pub(super) struct Path<'a, M>(pub(super) &'a mut M);

impl<M: Managed> Path<'_, M> {
    fn changes(&mut self) -> &mut Changes<M> {
        &mut self.0.management().changes
    }

    fn ask_host(&mut self, action: Action<M::Answer>) {
        self.0.management().actions.push_back(action);
    }

    pub(super) fn submit(&mut self, now: Duration, asker: Asker<M::Change>) {
        if matches!(&asker, Asker::Snmp(_, request) if self.changes().has(request)) {
            return;
        }
        if self.changes().waiting.len() >= MAX_WAITING {
            let error =
                ErrorStatus::ResourceUnavailable.at(0).because("too many changes are waiting");
            return self.tell(now, asker, None, Err(error));
        }
        self.changes().waiting.push_back(asker);
        self.start_next(now);
    }

    fn start_next(&mut self, now: Duration) {
        while self.changes().current.is_none()
            && let Some(asker) = self.changes().waiting.pop_front()
        {
            let (tested, phase) = match &asker {
                Asker::Snmp(_, request) => {
                    (self.0.test_variables(request.variables()), Phase::Saving)
                }
                Asker::AgentX(variables) => {
                    (self.0.test_variables(variables), Phase::Tested(now + AGENTX_PATIENCE))
                }
                Asker::Control(_, Some(change)) => {
                    (self.0.test_change(change).map_err(general), Phase::Saving)
                }
                Asker::Control(_, None) => (Ok(self.0.settings().clone()), Phase::Loading),
                Asker::Gone => continue,
            };
            match tested {
                Ok(other) => self.changes().current = Some(Current { asker, phase, other }),
                Err(error) => {
                    self.tell(now, asker, None, Err(error));
                    continue;
                }
            }
            match phase {
                Phase::Loading => self.ask_host(Action::Load),
                Phase::Tested(_) => self.0.management().respond_to_agentx(Ok(())),
                _ => self.save(),
            }
        }
    }

    fn save(&mut self) {
        let Some(current) = &mut self.changes().current else { return };
        current.phase = Phase::Saving;
        let text = current.other.saved_text();
        self.ask_host(Action::Save(text));
    }

    pub(super) fn saved(&mut self, now: Duration, result: Result<(), String>) {
        let Some(Current { asker, phase, .. }) = &self.changes().current else { return };
        let failed = |status: ErrorStatus| result.clone().map_err(|why| status.at(0).because(why));
        match (phase, failed(ErrorStatus::CommitFailed)) {
            (Phase::Undoing, _) => self.finish(now, failed(ErrorStatus::UndoFailed)),
            (_, Err(error)) => self.finish(now, Err(error)),
            (_, Ok(())) if matches!(asker, Asker::AgentX(_)) => {
                self.changes().enter(Phase::Saved(now + AGENTX_PATIENCE));
                self.0.management().respond_to_agentx(Ok(()));
            }
            (_, Ok(())) => self.take_effect(now),
        }
    }

    pub(super) fn loaded(&mut self, now: Duration, result: Result<M::Settings, String>) {
        match (result, &mut self.changes().current) {
            (Ok(settings), Some(current)) => {
                current.other = settings;
                self.take_effect(now);
            }
            (Err(why), _) => self.finish(now, Err(general(why))),
            (Ok(_), None) => {}
        }
    }

    fn take_effect(&mut self, now: Duration) {
        let old = self.0.settings().clone();
        let Some(current) = &mut self.changes().current else { return };
        current.phase = Phase::TakingEffect;
        let new = std::mem::replace(&mut current.other, old);
        self.0.adopt(now, new);
        self.ask_host(Action::Plan);
    }

    pub(super) fn finish(&mut self, now: Duration, result: Result<(), SetError>) {
        if let Some(Current { asker, phase, other }) = self.changes().current.take() {
            self.tell(now, asker, (phase == Phase::TakingEffect).then_some(&other), result);
        }
        self.start_next(now);
    }

    /// Answers the asker, and tells the log. `old` are the settings that were replaced, if any were.
    fn tell(
        &mut self,
        now: Duration,
        asker: Asker<M::Change>,
        old: Option<&M::Settings>,
        result: Result<(), SetError>,
    ) {
        let (name, change) = match &asker {
            Asker::Snmp(route, _) => (format!("SET from {}", route.remote.ip()), None),
            Asker::AgentX(_) | Asker::Gone => ("SET through AgentX".into(), None),
            Asker::Control(_, None) => (RELOAD.into(), None),
            Asker::Control(_, Some(change)) => ("a client's change".into(), Some(change)),
        };
        // A SET that its master has dropped has neither.
        let outcome = match &result {
            Ok(()) => old.map(Ok),
            Err(error) => {
                Some(Err(error.reason.clone().unwrap_or_else(|| format!("{:?}", error.status))))
            }
        };
        let answer = outcome.map(|outcome| self.0.conclude(&name, change, outcome));
        let management = self.0.management();
        match asker {
            Asker::Snmp(route, request) => {
                let datagram =
                    management.agent.answer_set(management.up_time(now), &request, result);
                management
                    .actions
                    .extend(datagram.map(|datagram| Action::Respond { route, datagram }));
            }
            Asker::AgentX(_) => management.respond_to_agentx(result),
            Asker::Control(ticket, _) => management.actions.extend(
                ticket.zip(answer).map(|(ticket, answer)| Action::Answer { ticket, answer }),
            ),
            Asker::Gone => {}
        }
    }

    pub(super) fn commit_agentx_change(&mut self) {
        match self.changes().phase() {
            Some(Phase::Tested(_)) => self.save(),
            _ => self.0.management().respond_to_agentx(Err(ErrorStatus::CommitFailed.at(0))),
        }
    }

    pub(super) fn undo_agentx_change(&mut self, now: Duration) {
        match self.changes().phase() {
            Some(Phase::Saved(_)) => {
                self.changes().enter(Phase::Undoing);
                self.ask_host(Action::Save(self.0.settings().saved_text()));
            }
            Some(Phase::Tested(_)) => self.finish(now, Ok(())),
            // Our own commit failed, so there is nothing to take back.
            _ => self.0.management().respond_to_agentx(Ok(())),
        }
    }

    /// The master has no more to say of its SET. What is saved stands, as a manager may have been told so.
    pub(super) fn abandon_agentx_change(&mut self, now: Duration) {
        let Changes { waiting, current } = self.changes();
        waiting.retain(|asker| !matches!(asker, Asker::AgentX(_)));
        let Some(current) =
            current.as_mut().filter(|current| matches!(current.asker, Asker::AgentX(_)))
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
}

fn general(why: String) -> SetError {
    ErrorStatus::GenErr.at(0).because(why)
}
