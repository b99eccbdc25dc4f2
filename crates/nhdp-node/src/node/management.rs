//! The node's part in a change of settings: it tests the change, applies it and reports it, each
//! when [`Management`](daemon_kit::Management) asks.

use daemon_kit::{Action, Configuration, Input, Instant, Origin, Step, System, refusal};
use nhdp_proto::InterfaceId;
use snmp_agent::{ErrorStatus, SetError, VarBind};

use super::state::Node;
use crate::control::{Change, Reply};
use crate::mibs::{Mibs, nhdp_view};
use crate::nhdp;
use crate::protocols::{DEFINITIONS, MibContext};
use crate::settings::Settings;

/// The columns of nhdpInterfaceTable that have its intervals, hold times and jitters.
const TIME_COLUMNS: [u32; 7] = [4, 5, 6, 7, 8, 13, 14];

impl Node {
    /// Takes what the host has to tell of managers, clients' changes and the disk.
    pub fn handle_management(&mut self, now: Instant, input: Input<Settings, Change>) {
        self.handle_timeout(now);
        self.management.handle(now, input);
        self.do_management_steps(now);
    }

    /// The next thing to do for the node's managers.
    pub fn poll_action(&mut self) -> Option<Action<Vec<Reply>>> {
        self.management.poll_action()
    }

    /// Whether a control client may join the `present` ones. If not, the error is for that client.
    pub fn admit_client(&mut self, now: Instant, present: usize) -> Result<(), String> {
        if present < self.settings.quotas().control_clients.0 {
            return Ok(());
        }
        self.reporter.refuse(now, "control_clients", 1, "a control client was turned away");
        Err(format!(
            "the daemon has {present} clients already; try again, or raise limits.control_clients"
        ))
    }

    pub(super) fn do_management_steps(&mut self, now: Instant) {
        while let Some(step) = self.next_management_step(now) {
            match step {
                Step::TestSet(variables) => {
                    let tested = self.test_set(&variables);
                    self.management.handle_tested(now, tested);
                }
                Step::TestCommand(change) => {
                    let tested = self.settings_after(&change).map_err(refusal);
                    self.management.handle_tested(now, tested);
                }
                Step::Apply(settings) => self.replaced = Some(self.apply(now, settings)),
                Step::Report { origin, ticket, result } => {
                    let answer = self.report_change(&origin, result);
                    if let Some(ticket) = ticket {
                        self.management.answer(ticket, answer);
                    }
                }
                Step::Notice(message) => self.reporter.notice(message),
            }
        }
    }

    /// Management answers the reads that wait before it gives a step, and borrows the MIBs for that.
    fn next_management_step(&mut self, now: Instant) -> Option<Step<Settings, Change>> {
        let Self { management, settings, stacks, host, nhdp, protocols, .. } = self;
        let mibs =
            |epoch| Mibs::new(MibContext { epoch, stacks, host, nhdp: &nhdp.mib }, protocols);
        management.poll_step(now, settings, mibs)
    }

    /// The settings that a client's change would leave.
    pub(crate) fn settings_after(&self, change: &Change) -> Result<Settings, String> {
        let new = self.settings.after(change, &self.host)?;
        self.check_route_permission(&new)?;
        Ok(new)
    }

    /// The settings that a SET would leave.
    ///
    /// The SET is judged whole. Then only the variables that get a new value are taken, so that a
    /// manager which writes back what it has read pins no default.
    fn test_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let with_all = self.settings_after_set(variables)?;
        let mibs = Mibs::new(self.mib_context(), &self.protocols);
        let is_new = |variable: &&VarBind| {
            self.is_switch(&variable.name)
                || self.is_adapted_time(&variable.name)
                || !self.management.has_value(&mibs, variable)
        };
        let new = Vec::from_iter(variables.iter().filter(is_new).cloned());
        Ok(self.settings_after_set(&new).unwrap_or(with_all))
    }

    /// Whether a variable reads as off while it is set to on and cannot run.
    fn is_switch(&self, variable: &[u32]) -> bool {
        let is_nhdp_if_status =
            matches!(variable.strip_prefix(nhdp_mib::ROOT), Some([1, 1, 1, 1, 3, _]));
        is_nhdp_if_status || self.protocols.iter().any(|protocol| protocol.is_switch(variable))
    }

    /// Whether a variable is a time of an interface whose HELLOs adapt. A SET fixes those times, even
    /// if it gives the value of the moment.
    fn is_adapted_time(&self, variable: &[u32]) -> bool {
        let in_mib = variable.strip_prefix(nhdp_mib::ROOT);
        let in_table = in_mib.and_then(|name| name.strip_prefix(nhdp::INTERFACE_ENTRY));
        let Some(&[column, index]) = in_table else { return false };
        TIME_COLUMNS.contains(&column) && self.stacks.adapts_hellos(InterfaceId(index))
    }

    /// Has each MIB judge its own variables, on a copy of the settings.
    fn settings_after_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let mut new = self.settings.clone();
        let Settings { store, addresses, .. } = &mut new;
        let context = self.mib_context();

        System::set(&mut store.saved.global, variables, Settings::mibs())?;
        let set = nhdp::Set { variables, host: &self.host, stacks: &self.stacks, store, addresses };
        set.make(&nhdp_view(context))?;
        for protocol in self.protocols.iter() {
            protocol.test_set(context, variables, store)?;
        }
        if let Err(why) = self.check_route_permission(&new) {
            let culprit = variables.iter().position(is_in_a_protocols_mib).unwrap_or(0);
            return Err(ErrorStatus::ResourceUnavailable.at(culprit).because(why));
        }
        Ok(new)
    }

    /// Fails if these settings route, and the host would not allow that.
    fn check_route_permission(&self, settings: &Settings) -> Result<(), String> {
        if settings.routes() { self.route_permission.clone() } else { Ok(()) }
    }

    /// Logs how a change has ended, and returns the answer for a client.
    fn report_change(&mut self, origin: &Origin<Change>, result: Result<(), String>) -> Vec<Reply> {
        let requester = match origin {
            Origin::Set(words) => words,
            Origin::Command(_) => "nhdpctl",
            Origin::Reload => "reload",
        };
        if let Err(why) = result {
            self.reporter.warn(format!("{requester} changed nothing: {why}"));
            return vec![Reply::Error(why)];
        }

        let old = self.replaced.take().unwrap_or_default();
        let differences = self.settings.differences(&old, origin, &self.host);
        let mut notice = format!("{requester} took effect");
        let mut answer = Vec::new();
        for setting in differences.settings {
            let value = if setting.value.is_empty() { "(unset)" } else { &setting.value };
            notice += &format!("; {}.{} = {value}", setting.section, setting.key);
            answer.push(Reply::Setting(setting));
        }
        self.reporter.notice(notice);
        for warning in differences.warnings {
            self.reporter.warn(warning.clone());
            answer.push(Reply::Text(warning));
        }
        answer.push(Reply::Done);
        answer
    }
}

fn is_in_a_protocols_mib(variable: &VarBind) -> bool {
    let mut mibs = DEFINITIONS.iter().filter_map(|definition| definition.mib);
    mibs.any(|mib| variable.name.starts_with(mib.root))
}
