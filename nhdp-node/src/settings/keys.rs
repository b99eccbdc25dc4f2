//! The settings key by key, as people read and change them with `nhdpctl`.

use daemon_kit::{Configuration, Document, RowState, closest};

use super::interface::InterfaceOptions;
use super::reporting::{NotificationOptions, SystemOptions};
use super::router::{LimitOptions, RouterOptions};
use super::saved::goes_with;
use super::section::Section;
use super::{Settings, interface_section};
use crate::control::{Setting, Source};

/// Which time follows from which when it is not given (RFC 6130 §15), causes before effects.
const DERIVES: [(&str, &str); 7] = [
    ("hello_interval", "hello_min_interval"),
    ("hello_interval", "refresh_interval"),
    ("hello_interval", "hp_max_jitter"),
    ("hello_min_interval", "hp_max_jitter"),
    ("hp_max_jitter", "ht_max_jitter"),
    ("refresh_interval", "h_hold_time"),
    ("h_hold_time", "l_hold_time"),
];

const SECTIONS: [(&str, &[&str]); 5] = [
    ("interface", InterfaceOptions::KEYS),
    ("router", RouterOptions::KEYS),
    ("limits", LimitOptions::KEYS),
    ("notifications", NotificationOptions::KEYS),
    ("snmp", SystemOptions::KEYS),
];

/// The key that was typed, bare or as `section.key`. No two sections share one.
fn known_key(typed: &str, for_interface: bool) -> Result<&'static str, String> {
    let all =
        || SECTIONS.iter().flat_map(|(section, keys)| keys.iter().map(move |key| (*section, *key)));
    match all().find(|(section, key)| typed == *key || typed == format!("{section}.{key}")) {
        Some((section, key)) if for_interface && section != "interface" => {
            Err(format!("{key} is for the whole router: leave the interface out"))
        }
        Some((_, key)) => Ok(key),
        None => Err(match closest(typed, all().map(|(_, key)| key)) {
            Some(guess) => format!("there is no key {typed:?}; did you mean {guess}?"),
            None => {
                format!("{typed:?} is no key that can be set here; `nhdpctl settings` lists them")
            }
        }),
    }
}

/// Whether a word is a key that can be set, and so not an interface's name.
pub fn is_key(word: &str) -> bool {
    known_key(word, false).is_ok()
}

/// A value from a command line as TOML, where the shell has eaten any quotes.
fn as_toml(key: &str, typed: &str) -> String {
    let text = |text: &str| toml::Value::from(text).to_string();
    let word = |word: &str| text(word.trim_matches(['"', '\'', ' ']));
    match (key, typed.trim().to_lowercase()) {
        ("contact" | "name" | "location", _) => text(typed),
        ("families" | "addresses", _) => format!(
            "[{}]",
            Vec::from_iter(typed.trim_matches(['[', ']']).split(',').map(word)).join(",")
        ),
        (_, plain) if plain.parse::<bool>().is_ok() || plain.parse::<i64>().is_ok() => plain,
        (_, plain) => plain
            .parse::<f64>()
            .map_or_else(|_| word(typed), |number| toml::Value::from(number).to_string()),
    }
}

/// Those of `pairs` that belong to `S`, read as the file's own keys are.
fn given<S: Section>(pairs: &[(&str, &str)]) -> Result<S, String> {
    pairs.iter().filter(|(key, _)| S::KEYS.contains(key)).try_fold(
        S::default(),
        |earlier, (key, value)| {
            let line = format!("{key} = {}", as_toml(key, value));
            let section = Document::parse("", line.as_bytes())
                .and_then(|document| document.deserialize::<S>());
            Ok(section
                .map_err(|error| error.to_string().trim_start_matches(":1: ").to_string())?
                .over(&earlier))
        },
    )
}

impl Settings {
    /// Saves values. Interface keys are for each of `interfaces`, which are all unless one was `named`.
    pub(crate) fn set_keys(
        &mut self,
        interfaces: &[String],
        named: bool,
        pairs: &[(String, String)],
    ) -> Result<(), String> {
        let pairs = pairs.iter().map(|(key, value)| Ok((known_key(key, named)?, value.as_str())));
        let pairs = pairs.collect::<Result<Vec<_>, String>>()?;
        let saved = &mut self.saved;
        saved.router = given::<RouterOptions>(&pairs)?.over(&saved.router);
        saved.limits = given::<LimitOptions>(&pairs)?.over(&saved.limits);
        saved.notifications = given::<NotificationOptions>(&pairs)?.over(&saved.notifications);
        saved.snmp = given::<SystemOptions>(&pairs)?.over(&saved.snmp);
        saved.check()?;

        let (options, keys) =
            (given::<InterfaceOptions>(&pairs)?, Vec::from_iter(pairs.iter().map(|(key, _)| *key)));
        if !options.is_empty() && interfaces.is_empty() {
            return Err("no interface is configured: name one before the keys".into());
        }
        let mut stale = keys.clone();
        for (cause, effect) in DERIVES {
            stale.extend(stale.contains(&cause).then_some(effect));
        }
        for name in interfaces {
            let old = self.resolve(name);
            let mut base = old.spelled_out().keeping(|key| !stale.contains(&key));
            if options.link_quality.is_some_and(|new| old.parameters.link_quality != new.into()) {
                // A new source brings its own thresholds, but for those that the file has.
                let is_threshold = |key: &str| goes_with(&["link_quality"], key);
                base = self
                    .configured(name)
                    .keeping(is_threshold)
                    .over(&base.keeping(|key| !is_threshold(key)));
            }
            let settings = options.clone().over(&base).resolve();
            settings.check().map_err(|(_, why)| format!("{}: {why}", name.escape_debug()))?;
            self.save_keys(name, &settings, &keys);
        }
        Ok(())
    }

    /// Sets keys as `nhdpctl set` would for a node whose only interface has this name.
    pub fn set(&mut self, interface: &str, pairs: &[(String, String)]) -> Result<(), String> {
        self.set_keys(&[interface.into()], false, pairs)
    }

    /// Drops what is saved for `keys`. With none, that is everything, rows of the MIB included.
    pub(crate) fn unset_keys(
        &mut self,
        interface: Option<&str>,
        keys: &[String],
    ) -> Result<(), String> {
        let keys = keys
            .iter()
            .map(|key| known_key(key, interface.is_some()))
            .collect::<Result<Vec<_>, _>>()?;
        let (before, saved) = (self.saved_text(), &mut self.saved);
        let stays = |key: &str| !keys.is_empty() && !goes_with(&keys, key);
        for (_, options) in saved
            .interface
            .iter_mut()
            .filter(|(name, _)| interface.is_none_or(|only| only == *name))
        {
            *options = options.clone().keeping(stays);
        }
        saved.interface.retain(|_, options| !options.is_empty());
        match (interface, keys.is_empty()) {
            (None, true) => *saved = Default::default(),
            (None, false) => {
                saved.router = saved.router.clone().keeping(stays);
                saved.limits = saved.limits.clone().keeping(stays);
                saved.notifications = saved.notifications.clone().keeping(stays);
                saved.snmp = saved.snmp.clone().keeping(stays);
            }
            (Some(name), true) => {
                saved.row.remove(name);
                saved.drop_addresses_of(name);
            }
            (Some(_), false) => {}
        }
        if self.saved_text() == before {
            return Err("nothing is saved for that; `nhdpctl settings` shows what is".into());
        }
        self.saved.interface.keys().try_for_each(|name| {
            self.resolve(name).check().map_err(|(_, why)| format!("{}: {why}", name.escape_debug()))
        })
    }

    /// Each key of `interfaces`, and with `all` each other key too. The same arguments always give the same keys.
    pub(crate) fn describe(&self, interfaces: &[String], all: bool) -> Vec<Setting> {
        let (router, saved) = (self.router(), &self.saved);
        let mut settings = Vec::new();
        if all {
            let system = self.configured_system();
            settings.extend(rows(
                "router",
                &RouterOptions::spelling_out(&router),
                &saved.router,
                &self.file.router,
            ));
            settings.extend(rows(
                "limits",
                &self.limits().spelled_out(),
                &saved.limits,
                &self.file.limits,
            ));
            let notifications = NotificationOptions::spelling_out(&self.controls());
            settings.extend(rows(
                "notifications",
                &notifications,
                &saved.notifications,
                &self.file.notifications,
            ));
            settings.extend(rows("snmp", &saved.snmp.clone().over(&system), &saved.snmp, &system));
        }
        for name in interfaces {
            let section = interface_section(name);
            let own = saved.interface.get(name).cloned().unwrap_or_default();
            settings.extend(rows(
                &section,
                &self.resolve(name).spelled_out(),
                &own,
                &self.configured(name),
            ));
            settings.extend(self.row_settings(name).map(|(key, value)| {
                let source = if value.is_empty() { Source::Default } else { Source::Saved };
                Setting { section: section.clone(), key: key.into(), value, source }
            }));
        }
        settings
    }

    /// What SETs have done to an interface's rows. These are no keys of the file.
    pub(super) fn row_settings(&self, name: &str) -> [(&'static str, String); 3] {
        let list = |addresses: Vec<std::net::IpAddr>| {
            Vec::from_iter(addresses.iter().map(ToString::to_string)).join(", ")
        };
        let row = self.saved.row.get(name).map_or("", |state| match state {
            RowState::Active => "created",
            RowState::NotInService => "notInService",
            RowState::Destroyed => "destroyed",
        });
        let hidden = self.saved.hidden.get(name).into_iter().flatten().copied().collect();
        [
            ("(row)", row.into()),
            ("(added)", list(self.added_addresses(name).collect())),
            ("(withheld)", list(hidden)),
        ]
    }
}

/// A key that has no value at all, such as one whose default depends on the interface, has the empty one.
fn rows<S: Section>(section: &str, effective: &S, saved: &S, file: &S) -> Vec<Setting> {
    let (mut values, saved, file) = (effective.values(), saved.values(), file.values());
    let row = |key: &&'static str| {
        let source = match (saved.contains_key(key), file.contains_key(key)) {
            (true, _) => Source::Saved,
            (false, true) => Source::File,
            (false, false) => Source::Default,
        };
        Setting {
            section: section.into(),
            key: key.to_string(),
            value: values.remove(key).unwrap_or_default(),
            source,
        }
    };
    S::KEYS.iter().map(row).collect()
}
