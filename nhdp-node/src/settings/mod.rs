//! The configuration file: its keys, its checks, and what it means for each interface.

/// A section in which every key may be left out, and which can be laid over another.
macro_rules! options {
    ($(#[$doc:meta])* $name:ident { $($key:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
        #[serde(deny_unknown_fields, expecting = "a section of keys")]
        pub(crate) struct $name {
            $(pub(crate) $key: Option<$kind>,)*
        }

        impl super::Layer for $name {
            fn over(self, base: &Self) -> Self {
                Self { $($key: self.$key.or_else(|| base.$key.to_owned()),)* }
            }
        }
    };
}

mod document;
mod interface;
mod router;
mod values;

pub use document::SettingsError;
pub(crate) use interface::InterfaceSettings;

use std::collections::BTreeMap;

use nhdp_proto::RouterParameters;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use self::document::Document;
use self::interface::InterfaceOptions;
use self::router::{LimitOptions, RouterOptions};
use crate::HostInterface;

/// The version of the file format that this release writes and understands.
const VERSION: u32 = 1;

trait Layer {
    /// Its own keys, and those of `base` that it leaves out.
    fn over(self, base: &Self) -> Self;
}

/// A configuration that has passed every check.
#[derive(Clone, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    version: Option<u32>,
    router: RouterOptions,
    limits: LimitOptions,
    defaults: InterfaceOptions,
    interface: BTreeMap<String, InterfaceOptions>,
    snmp: snmp_agent::settings::Settings,
}

impl Settings {
    /// Reads the file called `name`. Each of `interfaces` is added as if it had an empty section.
    pub fn parse(name: &str, octets: &[u8], interfaces: &[String]) -> Result<Self, SettingsError> {
        let document = Document::parse(name, octets)?;
        let mut settings: Self = document.deserialize()?;
        for name in interfaces {
            check_name(name).map_err(SettingsError)?;
            settings.interface.entry(name.clone()).or_default();
        }
        settings.check().map_err(|(paths, message)| document.error(&paths, &message))?;
        Ok(settings)
    }

    /// The `[snmp]` section.
    pub fn snmp(&self) -> &snmp_agent::settings::Settings {
        &self.snmp
    }

    /// The names and patterns of the interfaces that NHDP is to run on.
    pub fn manet_interfaces(&self) -> impl Iterator<Item = &str> {
        self.sections().filter(|name| self.resolve(name).manet)
    }

    /// A file that sets every key to the value that it has in effect. Secrets are masked.
    pub fn effective(&self) -> String {
        let router = self.router();
        let settings = Self {
            version: Some(VERSION),
            router: RouterOptions::spelling_out(&router),
            limits: LimitOptions::spelling_out(&router.limits),
            defaults: self.defaults.resolve().spelled_out(),
            interface: self
                .sections()
                .map(|name| (name.into(), self.resolve(name).spelled_out()))
                .collect(),
            snmp: self.snmp.clone(),
        };
        toml::to_string(&settings).unwrap_or_else(|error| format!("# {error}\n"))
    }

    pub(crate) fn sections(&self) -> impl Iterator<Item = &str> {
        self.interface.keys().map(String::as_str)
    }

    pub(crate) fn router(&self) -> RouterParameters {
        let l_hold_time = |settings: InterfaceSettings| settings.parameters.l_hold_time;
        let longest = self.manet_interfaces().map(|name| l_hold_time(self.resolve(name))).max();
        self.router
            .resolve(longest.unwrap_or_else(|| l_hold_time(self.defaults.resolve())), &self.limits)
    }

    /// `None` if no section is for this interface. The loopback device must be named outright.
    pub(crate) fn for_interface(&self, interface: &HostInterface) -> Option<InterfaceSettings> {
        let name = &interface.name;
        let wanted = self.interface.contains_key(name)
            || !interface.loopback && self.pattern_for(name).is_some();
        wanted.then(|| self.resolve(name))
    }

    /// The longest pattern that matches an interface's name.
    fn pattern_for(&self, name: &str) -> Option<&str> {
        let patterns = self.sections().filter(|section| is_pattern(section) && !is_pattern(name));
        patterns.filter(|pattern| matches(pattern, name)).max_by_key(|pattern| pattern.len())
    }

    /// The sections that apply to a name or pattern, the strongest first.
    fn layers<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (Vec<&'a str>, &'a InterfaceOptions)> {
        let sections = [Some(name), self.pattern_for(name)].into_iter().flatten();
        let sections =
            sections.filter_map(|name| Some((vec!["interface", name], self.interface.get(name)?)));
        sections.chain([(vec!["defaults"], &self.defaults)])
    }

    fn resolve(&self, name: &str) -> InterfaceSettings {
        self.layers(name)
            .fold(InterfaceOptions::default(), |options, (_, base)| options.over(base))
            .resolve()
    }

    /// An error has the places that may be to blame, the likeliest first.
    fn check(&self) -> Result<(), (Vec<Vec<String>>, String)> {
        let path = |section: &[&str], key: &str| {
            section.iter().chain([&key]).map(|key| key.to_string()).collect()
        };
        if self.version.is_some_and(|version| version != VERSION) {
            return Err((
                vec![path(&[], "version")],
                format!("this release reads version {VERSION} only"),
            ));
        }
        for name in self.sections() {
            check_name(name).map_err(|message| (vec![path(&["interface"], name)], message))?;
        }
        // No section has the empty name, so that stands for the defaults alone.
        for name in self.sections().chain([""]) {
            let blame = |keys: &[&str]| {
                let places = |keys: &[&str]| -> Vec<_> {
                    self.layers(name)
                        .flat_map(|(section, _)| keys.iter().map(move |key| path(&section, key)))
                        .collect()
                };
                // Failing those, the keys that they derive from.
                [places(keys), places(&["hp_max_jitter", "refresh_interval", "hello_interval"])]
                    .concat()
            };
            let settings = self.resolve(name);
            settings
                .parameters
                .validate()
                .map_err(|error| (blame(error.parameters()), settings.explain(error)))?;
            for (key, empty) in [
                ("families", settings.families.is_empty()),
                ("addresses", settings.addresses.is_empty()),
            ] {
                if empty {
                    return Err((blame(&[key]), "an empty list leaves nothing to announce".into()));
                }
            }
        }
        self.snmp.validate().map_err(|problem| {
            (vec![[vec!["snmp".into()], problem.path].concat()], problem.message)
        })
    }
}

fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?'])
}

pub(crate) fn matches(section: &str, name: &str) -> bool {
    WildMatch::new(section).matches(name)
}

/// Linux's rules for the name of a network device.
fn check_name(name: &str) -> Result<(), String> {
    let forbidden = |c: char| c.is_whitespace() || c.is_control() || "/:".contains(c);
    match name.is_empty() || name.replace('*', "").len() > 15 || name.contains(forbidden) {
        true => Err(format!(
            "{name:?} cannot be an interface's name, which is 1 to 15 characters with no space, / or :"
        )),
        false => Ok(()),
    }
}

/// The keys that a section sets, each with its value as the file would spell it.
fn key_values(section: &impl Serialize) -> BTreeMap<String, String> {
    let text = toml::to_string(section).unwrap_or_default();
    text.lines()
        .filter_map(|line| line.split_once(" = "))
        .map(|(key, value)| (key.into(), value.into()))
        .collect()
}
