//! What the node gives its managers, and what their changes do to it.

mod by_key;
mod by_snmp;

use std::time::Duration;

use daemon_kit::{Configuration, Managed, Management, Outcome, RELOAD};
use nhdp_proto::Instant;
use snmp_agent::{Mib, SetError, VarBind};

use crate::Node;
use crate::control::{Change, Reply, Setting};
use crate::if_mib::IfMib;
use crate::settings::Settings;

impl Managed for Node {
    const ROOT: &'static [u32] = nhdp_mib::ROOT;
    const DESCRIPTION: &'static str = concat!("nhdpd ", env!("CARGO_PKG_VERSION"));
    type Settings = Settings;
    type Change = Change;
    type Answer = Vec<Reply>;

    fn management(&mut self) -> &mut Management<Self> {
        &mut self.management
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn catch_up(&mut self, now: Duration) {
        self.handle_timeout(Instant::ZERO + now);
    }

    fn mib(&mut self, epoch: Duration) -> (&mut Management<Self>, impl Mib) {
        (
            &mut self.management,
            (
                self.mib.view(&self.ipv4.router, &self.ipv6.router, Instant::ZERO + epoch),
                IfMib(&self.host),
            ),
        )
    }

    fn test_variables(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        self.settings_after_set(variables)
    }

    fn test_change(&self, change: &Change) -> Result<Settings, String> {
        self.settings_after(change)
    }

    /// What they say of interfaces waits for the next plan.
    fn adopt(&mut self, now: Duration, settings: Settings) {
        self.management.agent().configure(settings.agent(&self.host_name));
        self.adopt_protocol_settings(Instant::ZERO + now, settings);
    }

    fn conclude(
        &mut self,
        asker: &str,
        change: Option<&Change>,
        outcome: Outcome<'_, Settings>,
    ) -> Vec<Reply> {
        let is_reload = asker == RELOAD;
        let asker = if change.is_some() { "nhdpctl" } else { asker };
        match outcome {
            Ok(old) => {
                let affected = self.affected(old, change, is_reload);
                let warnings = if is_reload { self.reload_warnings(old) } else { Vec::new() };
                let values = affected.iter().map(|setting| {
                    format!("; {}.{} = {}", setting.section, setting.key, setting.value)
                });
                self.ledger.notice(format!("{asker} took effect{}", values.collect::<String>()));
                warnings.iter().for_each(|warning| self.ledger.warn_always(warning.clone()));
                let rows = affected.into_iter().map(Reply::Setting);
                rows.chain(warnings.into_iter().map(Reply::Text)).chain([Reply::Done]).collect()
            }
            Err(why) => {
                self.ledger.warn_always(format!("{asker} changed nothing: {why}"));
                vec![Reply::Error(why)]
            }
        }
    }

    fn log_registered(&mut self) {
        self.ledger.notice("serving NHDP-MIB under the AgentX master".into());
    }
}

impl Node {
    /// The settings that differ from those in `old`, and those that a client named.
    fn affected(&self, old: &Settings, change: Option<&Change>, is_reload: bool) -> Vec<Setting> {
        let is_named = |setting: &Setting| {
            let Some(Change::Set { interface, pairs }) = change else { return false };
            let in_section = interface.as_deref().is_none_or(|name| {
                setting.section.strip_prefix("interface.") == Some(self.kernel_name(name))
            });
            in_section && pairs.iter().any(|(key, _)| key.rsplit('.').next() == Some(&setting.key))
        };
        let mut names = self.named_interfaces(None).unwrap_or_default();
        if change.is_none() {
            names.retain(|name| !self.settings.is_same_for(old, name));
        }
        let keys = self.settings.changed_keys(old, &names, is_named);
        if !is_reload {
            return keys;
        }
        [self.settings.changed_sections(old, &names, &keys), keys].concat()
    }

    fn reload_warnings(&self, old: &Settings) -> Vec<String> {
        let requires =
            |settings: &Settings| settings.security.as_ref().map(|policy| policy.require);
        let weakened = match (requires(old), requires(&self.settings)) {
            (Some(_), None) => Some(
                "signing is now off: HELLOs are no longer signed or checked, and neighbors that require a key will refuse ours",
            ),
            (Some(true), Some(false)) => {
                Some("security.require is now false: HELLOs that are not signed are accepted")
            }
            _ => None,
        };
        weakened.map(String::from).into_iter().chain(self.settings.overridden()).collect()
    }
}
