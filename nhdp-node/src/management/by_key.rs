//! What `nhdpctl set` and `unset` do to the settings.

use daemon_kit::closest;

use nhdp_proto::InterfaceId;

use crate::control::Change;
use crate::settings::{self, Settings};
use crate::{HostInterface, Node};

impl Node {
    /// The settings that a client's change would leave.
    pub(super) fn settings_after(&self, change: &Change) -> Result<Settings, String> {
        let mut new = self.settings.clone();
        match change {
            Change::Set { interface, pairs } => {
                let names = self.named_interfaces(interface.as_deref())?;
                if let Some(host) = interface.as_deref().and_then(|name| self.host_called(name)) {
                    new.enlist(host);
                }
                new.set_keys(&names, interface.is_some(), pairs)?;
            }
            Change::Unset { interface, keys } => {
                new.unset_keys(interface.as_deref().map(|name| self.kernel_name(name)), keys)?
            }
            Change::Reload => {}
        }
        Ok(new)
    }

    fn host_called(&self, name: &str) -> Option<&HostInterface> {
        self.host.iter().find(|host| host.is_called(name))
    }

    /// What settings are saved under.
    pub(super) fn kernel_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.host_called(name).map_or(name, |host| &host.name)
    }

    /// The interface that the zone of a link-local address names, or gives the index of.
    pub(crate) fn zone_id(&self, zone: &str) -> Result<InterfaceId, String> {
        let by_index = || self.host.iter().find(|host| zone.parse() == Ok(host.index));
        let host = self.host_called(zone).or_else(by_index);
        host.map(|host| InterfaceId(host.index)).ok_or(format!("there is no interface {zone:?}"))
    }

    /// The one interface that is named, if it exists or is configured; else all that are configured.
    pub(crate) fn named_interfaces(&self, name: Option<&str>) -> Result<Vec<String>, String> {
        let configured = self
            .managed
            .iter()
            .map(|m| m.host.name.as_str())
            .chain(self.settings.sections().filter(|s| !settings::is_pattern(s)))
            .map(|name| self.kernel_name(name));
        let Some(name) = name.map(|name| self.kernel_name(name)) else {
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
}
