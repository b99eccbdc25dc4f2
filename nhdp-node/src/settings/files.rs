//! Reading and writing the two files: the configuration, and the saved settings.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Configuration, Document, ReadSecret, SettingsError, VERSION, to_toml};
use serde::{Deserialize, Serialize};
use snmp_agent::settings::Surroundings;
use wildmatch::WildMatch;

use super::interface::InterfaceOptions;
use super::reporting::{MetricsOptions, NotificationOptions};
use super::router::{LimitOptions, RouterOptions};
use super::security::SecurityOptions;
use super::{Settings, is_pattern};

/// Where the configuration is unless a program is told otherwise.
pub const DEFAULT_PATH: &str = "/etc/nhdpd/nhdpd.toml";
/// Each interface and each section is matched against them all.
const MAX_PATTERNS: usize = 1000;
/// Lines that olsrd2's configuration has, and TOML has not.
const OLSRD2_MARKS: [&str; 4] = ["[interface=", "[global]", "[olsrv2]", "config global"];

/// The configuration file.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    version: Option<u32>,
    pub(super) router: RouterOptions,
    pub(super) limits: LimitOptions,
    pub(super) defaults: InterfaceOptions,
    pub(super) interface: BTreeMap<String, InterfaceOptions>,
    pub(super) notifications: NotificationOptions,
    pub(super) metrics: MetricsOptions,
    #[serde(skip_serializing_if = "SecurityOptions::is_unused")]
    pub(super) security: SecurityOptions,
    pub(super) snmp: snmp_agent::settings::Settings,
}

fn path(section: &[&str], key: &str) -> Vec<String> {
    section.iter().chain([&key]).map(|key| key.to_string()).collect()
}

impl Settings {
    /// Reads the configuration file called `name`. Each of `interfaces` is added as if it had an
    /// empty section. Without `read`, `[snmp]` and `[security]` are left unused.
    ///
    /// This may take long, as it derives SNMPv3 keys.
    pub fn parse(
        name: &str,
        octets: &[u8],
        interfaces: &[String],
        read: Option<ReadSecret<'_>>,
    ) -> Result<Self, SettingsError> {
        Self::of(&Self::document(name, octets)?, interfaces, read)
    }

    /// Parses the configuration file called `name`, for [`Self::of`].
    pub fn document<'a>(name: &'a str, octets: &'a [u8]) -> Result<Document<'a>, SettingsError> {
        Document::parse(name, octets).map_err(|SettingsError(why)| {
            let text = String::from_utf8_lossy(octets);
            SettingsError(match OLSRD2_MARKS.iter().any(|mark| text.contains(mark)) {
                true => format!("{why}. olsrd2's configuration is not read: docs/olsrd2.md gives each of its settings in nhdpd's TOML"),
                false => why,
            })
        })
    }

    /// The same, from a file that has been parsed.
    pub fn of(
        document: &Document<'_>,
        interfaces: &[String],
        read: Option<ReadSecret<'_>>,
    ) -> Result<Self, SettingsError> {
        document.check_version()?;
        let mut settings = Self { file: document.deserialize()?, ..Self::default() };
        for name in settings.file.interface.keys() {
            check_name(name)
                .map_err(|message| document.error(&[path(&["interface"], name)], &message))?;
        }
        for name in interfaces {
            check_name(name).map_err(SettingsError)?;
            settings.file.interface.entry(name.clone()).or_default();
        }
        settings.sort_patterns().map_err(|message| document.error(&[], &message))?;
        // No section has the empty name, so that stands for the defaults alone.
        for name in settings.sections().chain([""]) {
            settings.resolve(name).check().map_err(|(keys, message)| {
                document.error(&settings.places(name, keys), &message)
            })?;
        }
        if let Some(read) = read {
            settings.read_keys(document, read)?;
            let names = [nhdp_mib::module(), snmp_agent::own_module(), crate::if_mib::module()]
                .map(|module| module.names())
                .concat();
            settings.agent = settings
                .file
                .snmp
                .resolve(&Surroundings { names: &names, read })
                .map_err(|problem| document.blame("snmp", problem.path, &problem.message))?;
        }
        Ok(settings)
    }

    fn sort_patterns(&mut self) -> Result<(), String> {
        let mut by_length = BTreeSet::new();
        by_length
            .extend(self.file.interface.keys().filter(|n| is_pattern(n)).map(|n| (n.len(), n)));
        if by_length.len() > MAX_PATTERNS {
            return Err(format!("it has more than {MAX_PATTERNS} interface patterns"));
        }
        self.patterns = by_length
            .iter()
            .rev()
            .map(|(_, text)| (text.to_string(), WildMatch::new(text)))
            .collect();
        Ok(())
    }

    /// Puts the `[security]` section of `document`, which these settings are from, to use.
    pub fn read_keys(
        &mut self,
        document: &Document<'_>,
        read: ReadSecret<'_>,
    ) -> Result<(), SettingsError> {
        let resolved = self.file.security.resolve(read, &mut self.advice);
        (self.security, self.secrets) =
            resolved.map_err(|(path, message)| document.blame("security", path, &message))?;
        Ok(())
    }

    /// Where an interface may have these keys from, the likeliest first; then those that they derive from.
    fn places(&self, name: &str, keys: &[&str]) -> Vec<Vec<String>> {
        let places = |keys: &[&str]| -> Vec<_> {
            self.layers(name)
                .flat_map(|(section, _)| keys.iter().map(move |key| path(&section, key)))
                .collect()
        };
        [places(keys), places(&["hp_max_jitter", "refresh_interval", "hello_interval"])].concat()
    }
}

impl Configuration for Settings {
    fn snmp(&self) -> &snmp_agent::settings::Settings {
        &self.file.snmp
    }

    fn has_secrets(&self) -> bool {
        self.file.snmp.has_passwords() || self.file.security.has_secrets()
    }

    fn with_saved(mut self, name: &str, octets: &[u8]) -> Result<Self, SettingsError> {
        let document = Document::parse(name, octets)?;
        document.check_version()?;
        self.saved = document.deserialize()?;
        self.saved.check().map_err(|message| document.error(&[], &message))?;
        for name in self.saved.interface.keys() {
            self.resolve(name).check().map_err(|(keys, message)| {
                document.error(
                    &Vec::from_iter(keys.iter().map(|key| path(&["interface", name], key))),
                    &message,
                )
            })?;
        }
        Ok(self)
    }

    fn overridden(&self) -> Vec<String> {
        self.overridden_keys()
    }

    fn saved_text(&self) -> String {
        let preface = "# Written by nhdpd: what SNMP SET and `nhdpctl set` have changed. It overrides the configuration.\n";
        preface.to_string() + &to_toml(&self.saved)
    }

    fn effective(&self) -> String {
        let router = self.router();
        let names = self.sections().chain(
            self.saved
                .interface
                .keys()
                .map(String::as_str)
                .filter(|name| self.pattern_for(name).is_some()),
        );
        to_toml(&File {
            version: Some(VERSION),
            router: RouterOptions::spelling_out(&router),
            limits: self.limits().spelled_out(),
            security: self.file.security.spelled_out(),
            defaults: self.file.defaults.resolve().spelled_out(),
            interface: names.map(|name| (name.into(), self.resolve(name).spelled_out())).collect(),
            notifications: NotificationOptions::spelling_out(&self.controls()),
            metrics: MetricsOptions {
                per_link: Some(self.per_link_metrics()),
                ..self.file.metrics.clone()
            },
            snmp: self
                .file
                .snmp
                .clone()
                .with_system(
                    self.saved.snmp.contact.clone(),
                    self.saved.snmp.name.clone(),
                    self.saved.snmp.location.clone(),
                )
                .with_authentication_traps(self.saved.snmp.authentication_traps),
        })
    }
}

/// Linux's rules for the name of a network device. Only an alternative one may be longer than 15.
fn check_name(name: &str) -> Result<(), String> {
    let forbidden = |c: char| c.is_whitespace() || c.is_control() || "/:".contains(c);
    match name.is_empty() || name.replace('*', "").len() > 127 || name.contains(forbidden) {
        true => Err(format!(
            "{name:?} cannot be an interface's name, which is 1 to 127 characters with no space, / or :"
        )),
        false => Ok(()),
    }
}
