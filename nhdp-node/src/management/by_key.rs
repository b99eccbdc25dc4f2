//! What `nhdpctl set` and `unset` do to the settings.

use daemon_kit::closest;

use crate::Node;
use crate::control::{Change, Setting};
use crate::settings::{self, Settings};

impl Node {
    /// The settings that a client's change would leave.
    pub(super) fn settings_after(&self, change: &Change) -> Result<Settings, String> {
        let mut new = self.settings.clone();
        match change {
            Change::Set { interface, pairs } => {
                let names = self.named_interfaces(interface.as_deref())?;
                if let Some(host) =
                    self.host.iter().find(|host| Some(&host.name) == interface.as_ref())
                {
                    new.enlist(host);
                }
                new.set_keys(&names, interface.is_some(), pairs)?;
            }
            Change::Unset { interface, keys } => new.unset_keys(interface.as_deref(), keys)?,
            Change::Reload => {}
        }
        Ok(new)
    }

    /// The one interface that is named, if it exists or is configured; else all that are configured.
    pub(crate) fn named_interfaces(&self, name: Option<&str>) -> Result<Vec<String>, String> {
        let configured = self
            .managed
            .iter()
            .map(|m| m.host.name.as_str())
            .chain(self.settings.sections().filter(|s| !settings::is_pattern(s)));
        let Some(name) = name else {
            let mut names = std::collections::BTreeSet::new();
            names.extend(configured);
            return Ok(names.into_iter().map(String::from).collect());
        };
        let known: Vec<_> =
            configured.chain(self.host.iter().map(|host| host.name.as_str())).collect();
        if known.contains(&name) {
            return Ok(vec![name.into()]);
        }
        let guess =
            closest(name, known).map(|guess| format!("; did you mean {}?", guess.escape_debug()));
        Err(format!("there is no interface {name:?}{}", guess.unwrap_or_default()))
    }

    /// The settings whose values differ from those in `old`, and those that a client named.
    pub(super) fn affected(&self, old: &Settings, change: Option<&Change>) -> Vec<Setting> {
        let names = self.named_interfaces(None).unwrap_or_default();
        let before = old.describe(&names, true);
        let is_named = |setting: &Setting| match change {
            Some(Change::Set { interface, pairs }) => {
                let in_section = interface
                    .as_ref()
                    .is_none_or(|name| setting.section.strip_prefix("interface.") == Some(name));
                in_section
                    && pairs.iter().any(|(key, _)| key.rsplit('.').next() == Some(&setting.key))
            }
            _ => false,
        };
        let after = self.settings.describe(&names, true).into_iter().zip(before);
        after
            .filter(|(new, old)| new.value != old.value || is_named(new))
            .map(|(new, _)| new)
            .collect()
    }
}
