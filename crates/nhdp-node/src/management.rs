//! The node's part in a change: it tests it, applies it, and reports it, each when [`Management`] asks.
//!
//! [`Management`]: daemon_kit::Management

use daemon_kit::{Action, Configuration, Input, Instant, Origin, Step, System, refusal};
use snmp_agent::{ErrorStatus, SetError, VarBind};

use crate::control::{Change, Reply};
use crate::mibs::Mibs;
use crate::node::Node;
use crate::settings::Settings;
use crate::{nhdp, olsrv2};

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

    pub(crate) fn do_management_steps(&mut self, now: Instant) {
        while let Some(step) = self.management.poll_step(now, &self.settings, |epoch| {
            Mibs::new(&self.host, &self.stacks, &self.nhdp, &self.olsrv2, epoch)
        }) {
            match step {
                Step::TestSet(variables) => {
                    self.management.handle_tested(now, self.test_set(&variables))
                }
                Step::TestCommand(change) => self
                    .management
                    .handle_tested(now, self.settings_after(&change).map_err(refusal)),
                Step::Apply(settings) => self.replaced = Some(self.apply(now, settings)),
                Step::Report { origin, ticket, result } => {
                    let answer = self.report(origin, result);
                    if let Some(ticket) = ticket {
                        self.management.answer(ticket, answer);
                    }
                }
                Step::Notice(message) => self.reporter.notice(message),
            }
        }
    }

    /// The settings that a client's change would leave.
    pub fn settings_after(&self, change: &Change) -> Result<Settings, String> {
        let new = self.settings.after(change, &self.host)?;
        self.olsrv2.permit(&new).map(|()| new)
    }

    /// Says whether the host would let the node change routes. If not, a change that would turn
    /// routing on is refused for this reason. Once saved, it would keep the daemon from starting.
    pub fn set_route_permission(&mut self, permission: Result<(), String>) {
        self.olsrv2.objection = permission.err();
    }

    /// The variables that the node's own agent has.
    pub(crate) fn mibs(&self) -> Mibs<'_> {
        Mibs::new(&self.host, &self.stacks, &self.nhdp, &self.olsrv2, self.started)
    }

    /// The settings that a SET would leave. It is judged whole, and then only its new values are taken.
    pub fn test_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let whole = self.after_set(variables)?;
        let mibs = self.mibs();
        let is_new = |one: &&VarBind| is_switch(one) || !self.management.has_value(&mibs, one);
        let new = Vec::from_iter(variables.iter().filter(is_new).cloned());
        Ok(self.after_set(&new).unwrap_or(whole))
    }

    /// Each MIB judges its own variables.
    fn after_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let mut new = self.settings.clone();
        let Settings { store, addresses, .. } = &mut new;
        System::set(&mut store.saved.global, variables, Settings::mibs())?;
        let mibs = self.mibs();
        nhdp::Set { variables, host: &self.host, store, addresses }.make(&mibs.nhdp)?;
        if let Some(mib) = mibs.olsrv2() {
            olsrv2::make_set(mib, variables, &self.host, store)?;
        }
        self.olsrv2.permit(&new).map_err(|why| {
            let switch = variables.iter().position(|one| one.name.starts_with(olsrv2_mib::ROOT));
            ErrorStatus::ResourceUnavailable.at(switch.unwrap_or(0)).because(why)
        })?;
        Ok(new)
    }

    /// Puts settings into effect, and returns the old ones. What they say of interfaces waits for the next plan.
    pub(crate) fn apply(&mut self, now: Instant, mut settings: Settings) -> Settings {
        settings.store.learn_altnames(&self.host);
        self.nhdp.apply(now, &mut self.stacks, &settings.store, &settings.signing);
        self.olsrv2.apply(&mut self.stacks, &settings, &mut self.reporter);
        self.reporter.max_log_lines = settings.quotas().log_lines.0;
        let known = self.settings.advice();
        for advice in settings.advice().into_iter().filter(|advice| !known.contains(advice)) {
            self.reporter.warn(advice);
        }
        std::mem::replace(&mut self.settings, settings)
    }

    /// Logs how a change has ended, and returns the answer for a client.
    fn report(&mut self, origin: Origin<Change>, result: Result<(), String>) -> Vec<Reply> {
        let requester = match &origin {
            Origin::Set(words) => words,
            Origin::Command(_) => "nhdpctl",
            Origin::Reload => "reload",
        };
        if let Err(why) = result {
            self.reporter.warn(format!("{requester} changed nothing: {why}"));
            return vec![Reply::Error(why)];
        }
        let old = self.replaced.take().unwrap_or_default();
        let (changed, warnings) = self.settings.differences(&old, &origin, &self.host);
        let values =
            changed.iter().map(|row| format!("; {}.{} = {}", row.section, row.key, row.value));
        self.reporter.notice(format!("{requester} took effect{}", String::from_iter(values)));
        warnings.iter().for_each(|warning| self.reporter.warn(warning.clone()));
        let rows = changed.into_iter().map(Reply::Setting);
        rows.chain(warnings.into_iter().map(Reply::Text)).chain([Reply::Done]).collect()
    }
}

/// Whether a variable is nhdpIfStatus, olsrv2AdminStatus or olsrv2InterfaceAdminStatus. These also read
/// as off while they are set to on and cannot run, so a SET of one is compared with its key instead.
fn is_switch(variable: &VarBind) -> bool {
    let in_nhdp = variable.name.strip_prefix(nhdp_mib::ROOT);
    let in_olsrv2 = variable.name.strip_prefix(olsrv2_mib::ROOT);
    matches!(in_nhdp, Some([1, 1, 1, 1, 3, _]))
        || matches!(in_olsrv2, Some([1, 1, 1, 0] | [1, 1, 2, 1, 1, _]))
}
