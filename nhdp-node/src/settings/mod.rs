//! The settings in effect: the configuration file, with what has been saved laid over it.

mod altnames;
mod differences;
mod files;
mod interface;
mod keys;
mod reporting;
mod router;
mod saved;
mod section;
mod security;
mod values;

pub use files::DEFAULT_PATH;
pub(crate) use interface::InterfaceSettings;
pub use keys::is_key;

use std::collections::BTreeMap;
use std::time::Duration;

use daemon_kit::RowState;
use nhdp_mib::Controls;
use nhdp_proto::{RouterParameters, Security};
use snmp_agent::ZonedAddress;
use wildmatch::WildMatch;

use self::files::File;
use self::interface::InterfaceOptions;
use self::reporting::SystemOptions;
use self::router::LimitOptions;
use self::saved::Saved;
use self::section::Section;
use crate::HostInterface;

/// Settings that have passed every check.
#[derive(Clone, Default)]
pub struct Settings {
    file: File,
    pub(crate) saved: Saved,
    /// The file's `[snmp]` section, with its secrets read and its keys derived.
    agent: snmp_agent::Config,
    /// Likewise `[security]`.
    pub(crate) security: Option<Security>,
    /// The secret of each of its keys, to tell whether a reload changes one.
    secrets: Vec<Vec<u8>>,
    /// The file's patterns, the longest first.
    patterns: Vec<(String, WildMatch)>,
    /// For each interface that the file knows by an alternative name, the names of all its
    /// sections. The first of them is used.
    altnames: BTreeMap<String, Vec<String>>,
    /// What is allowed, and unwise.
    pub advice: Vec<String>,
}

impl Settings {
    /// Where Prometheus is served.
    pub fn metrics_address(&self) -> Option<&ZonedAddress> {
        self.file.metrics.listen.as_ref()
    }

    /// The names and patterns of the interfaces that NHDP is to run on.
    pub fn manet_interfaces(&self) -> impl Iterator<Item = &str> {
        self.sections().filter(|name| self.resolve(name).manet)
    }

    pub(crate) fn per_link_metrics(&self) -> bool {
        self.file.metrics.per_link.unwrap_or(false)
    }

    /// The names and patterns of all interfaces that have a row, or would if they existed.
    pub(crate) fn sections(&self) -> impl Iterator<Item = &str> {
        let configured =
            self.file.interface.keys().filter(|name| !self.saved.row.contains_key(*name));
        let made = self
            .saved
            .row
            .iter()
            .filter(|(_, state)| **state != RowState::Destroyed)
            .map(|(name, _)| name);
        configured.chain(made).map(String::as_str)
    }

    pub(crate) fn limits(&self) -> LimitOptions {
        self.saved.limits.clone().over(&self.file.limits)
    }

    pub(crate) fn router(&self) -> RouterParameters {
        self.saved
            .router
            .clone()
            .over(&self.file.router)
            .resolve(self.longest_l_hold_time(), &self.limits())
    }

    fn longest_l_hold_time(&self) -> Duration {
        let named = self.sections().chain(self.saved.interface.keys().map(String::as_str));
        let longest = named
            .map(|name| self.resolve(name))
            .filter(|s| s.manet)
            .map(|s| s.parameters.l_hold_time)
            .max();
        longest.unwrap_or_else(|| self.file.defaults.resolve().parameters.l_hold_time)
    }

    pub(crate) fn controls(&self) -> Controls {
        self.saved.notifications.clone().over(&self.file.notifications).resolve()
    }

    /// The System group's text as the file has it.
    fn configured_system(&self) -> SystemOptions {
        let (system, given) = (&self.agent.system, |text: &String| {
            Some(text.clone()).filter(|text| !text.is_empty())
        });
        SystemOptions {
            contact: given(&system.contact),
            name: given(&system.name),
            location: given(&system.location),
            authentication_traps: self.file.snmp.authentication_traps(),
        }
    }

    pub(crate) fn agent(&self, host_name: &str) -> snmp_agent::Config {
        let (mut config, text) =
            (self.agent.clone(), self.saved.snmp.clone().over(&self.configured_system()));
        config.system.description = <crate::Node as daemon_kit::Managed>::DESCRIPTION.into();
        config.system.contact = text.contact.unwrap_or_default();
        config.system.name = text.name.unwrap_or_else(|| host_name.into());
        config.system.location = text.location.unwrap_or_default();
        config.authentication_traps = text.authentication_traps.unwrap_or(false);
        config.system.modules = vec![(nhdp_mib::ROOT.into(), "NHDP-MIB (RFC 7939)".into())];
        config
    }

    /// `None` if the interface has no row.
    pub(crate) fn for_interface(&self, interface: &HostInterface) -> Option<InterfaceSettings> {
        let has_row = self
            .saved
            .row
            .get(&interface.name)
            .map_or(self.is_configured(interface), |state| *state != RowState::Destroyed);
        has_row.then(|| self.resolve(&interface.name))
    }

    /// Whether the file has a section for it. The loopback device must be named outright.
    fn is_configured(&self, interface: &HostInterface) -> bool {
        self.file.interface.contains_key(self.name_in_file(&interface.name))
            || !interface.loopback && self.pattern_for(&interface.name).is_some()
    }

    /// The longest pattern that matches an interface's name.
    fn pattern_for(&self, name: &str) -> Option<&str> {
        if name.is_empty() || is_pattern(name) {
            return None;
        }
        self.patterns.iter().find(|(_, pattern)| pattern.matches(name)).map(|(text, _)| &text[..])
    }

    /// The file's sections that apply to a name or pattern, each with its path, the strongest first.
    fn layers<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (Vec<&'a str>, &'a InterfaceOptions)> {
        let name = self.name_in_file(name);
        let sections = [Some(name), self.pattern_for(name)].into_iter().flatten();
        let sections = sections
            .filter_map(|name| Some((vec!["interface", name], self.file.interface.get(name)?)));
        sections.chain([(vec!["defaults"], &self.file.defaults)])
    }

    /// What the file says of an interface.
    fn configured(&self, name: &str) -> InterfaceOptions {
        self.layers(name).fold(InterfaceOptions::default(), |options, (_, base)| options.over(base))
    }

    pub(crate) fn resolve(&self, name: &str) -> InterfaceSettings {
        let settings = self
            .saved
            .interface
            .get(name)
            .cloned()
            .unwrap_or_default()
            .over(&self.configured(name))
            .resolve();
        InterfaceSettings {
            in_service: self.saved.row.get(name) != Some(&RowState::NotInService),
            ..settings
        }
    }
}

/// How an interface's section is named in what users read.
fn interface_section(name: &str) -> String {
    format!("interface.{}", name.escape_debug())
}

pub(crate) fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?'])
}

pub(crate) fn matches(section: &str, name: &str) -> bool {
    WildMatch::new(section).matches(name)
}
