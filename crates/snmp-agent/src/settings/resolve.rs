//! From the section as it is written to the agent's configuration.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use super::values::Secret;
use super::{
    Access, CommunitySettings, Kind, Settings, TargetSettings, Time, UserSettings, ViewSettings,
};
use crate::{Community, Config, Delivery, Oid, Rights, Sender, Target, User, View, ZonedAddress};

/// The shortest password, in octets (RFC 3414 §11.2).
const MIN_PASSWORD_LEN: usize = 8;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(3);
const DEFAULT_RETRIES: u8 = 3;

/// What the section may refer to.
pub struct Surroundings<'a> {
    /// The names that a view may use for OIDs.
    pub names: &'a [(String, Oid)],
    /// Reads a file that holds a secret.
    pub read: &'a dyn Fn(&str) -> io::Result<Vec<u8>>,
}

/// A setting that is well formed and cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The keys and array positions that lead from the section to the setting.
    pub path: Vec<String>,
    /// What is wrong.
    pub message: String,
}

impl Problem {
    fn new(key: &str, message: impl Into<String>) -> Self {
        Self { path: vec![key.into()], message: message.into() }
    }

    fn under(self, array: &str, item: impl ToString) -> Self {
        Self { path: [vec![array.into(), item.to_string()], self.path].concat(), ..self }
    }
}

fn require(holds: bool, key: &str, message: &str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::new(key, message)) }
}

fn each<S, T>(
    array: &str,
    items: &[S],
    resolve: impl Fn(&S) -> Result<T, Problem>,
) -> Result<Vec<T>, Problem> {
    items
        .iter()
        .enumerate()
        .map(|(i, item)| resolve(item).map_err(|problem| problem.under(array, i)))
        .collect()
}

impl Settings {
    /// Checks what the types alone do not, reads secrets, and derives keys, which is slow.
    /// Of the System group it fills in only what the section sets.
    pub fn resolve(&self, surroundings: &Surroundings<'_>) -> Result<Config, Problem> {
        self.check()?;
        let mut resolver = Resolver { surroundings, views: BTreeMap::new() };
        for (name, view) in &self.view {
            resolver
                .views
                .insert(name, resolver.view(view).map_err(|problem| problem.under("view", name))?);
        }
        let mut config = Config {
            communities: each("community", &self.community, |community| {
                resolver.community(community)
            })?,
            users: each("user", &self.user, |user| resolver.user(user))?,
            ..Config::default()
        };
        config.targets = each("target", &self.target, |target| resolver.target(target, &config))?;

        config.authentication_traps = self.authentication_traps.unwrap_or(false);
        config.max_message_size =
            self.max_message_size.map_or(config.max_message_size, usize::from);
        config.system.contact = self.contact.clone().unwrap_or_default();
        config.system.name = self.name.clone().unwrap_or_default();
        config.system.location = self.location.clone().unwrap_or_default();
        Ok(config)
    }

    fn check(&self) -> Result<(), Problem> {
        for (key, text) in
            [("contact", &self.contact), ("name", &self.name), ("location", &self.location)]
        {
            require(
                text.as_ref().is_none_or(|text| text.len() <= 255),
                key,
                "must be at most 255 octets",
            )?;
        }
        let size = self.max_message_size.is_none_or(|size| (484..=65_507).contains(&size));
        require(size, "max_message_size", "must be from 484 to 65507 (RFC 3417 §3.2)")?;
        let is_master = |place: &str| {
            place
                .strip_prefix("tcp:")
                .map_or(!place.is_empty(), |tcp| tcp.parse::<ZonedAddress>().is_ok())
        };
        require(
            self.agentx().is_none_or(is_master),
            "agentx",
            "must be a socket's path, or like \"tcp:127.0.0.1:705\"",
        )?;
        if let Some(i) = (0..self.user.len())
            .find(|&i| self.users().take(i).any(|name| name == self.user[i].name))
        {
            return Err(Problem::new("name", "an earlier user has this name").under("user", i));
        }
        let anyone =
            self.listen().is_empty() || !self.community.is_empty() || !self.user.is_empty();
        require(
            anyone,
            "listen",
            "nobody could use the agent: add an [[snmp.user]] or an [[snmp.community]]",
        )
    }
}

struct Resolver<'a> {
    surroundings: &'a Surroundings<'a>,
    views: BTreeMap<&'a String, View>,
}

impl Resolver<'_> {
    fn view(&self, settings: &ViewSettings) -> Result<View, Problem> {
        let subtrees = |key, texts: &[String]| -> Result<Vec<_>, Problem> {
            let unknown = |text| {
                Problem::new(
                    key,
                    format!("{text:?} is not an OID, or the name of a group, table or object"),
                )
            };
            texts.iter().map(|text| self.subtree(text).ok_or_else(|| unknown(text))).collect()
        };
        let included = match &settings.include {
            Some(texts) => {
                subtrees("include", texts)?.into_iter().fold(View::default(), View::including)
            }
            None => View::all(),
        };
        Ok(subtrees("exclude", &settings.exclude)?.into_iter().fold(included, View::excluding))
    }

    /// Parses a subtree: numbers and `*`, with dots between, and perhaps a name first. For example,
    /// `system.4.*` is 1.3.6.1.2.1.1.4 followed by any number.
    fn subtree(&self, text: &str) -> Option<Vec<Option<u32>>> {
        let mut parts = text.trim().trim_start_matches('.').split('.').peekable();
        let named =
            self.surroundings.names.iter().find(|(name, _)| parts.peek() == Some(&name.as_str()));
        let rest = parts
            .skip(named.iter().len())
            .map(|part| if part == "*" { Some(None) } else { part.parse().ok().map(Some) });
        named
            .into_iter()
            .flat_map(|(_, oid)| oid)
            .map(|number| Some(Some(*number)))
            .chain(rest)
            .collect()
    }

    fn rights(
        &self,
        access: Access,
        [read, write, notify]: [&Option<String>; 3],
    ) -> Result<Rights, Problem> {
        let view = |key, name: &Option<String>, granted| match (name, granted) {
            (None, true) => Ok(View::all()),
            (None, false) => Ok(View::default()),
            (Some(name), true) => self.views.get(name).cloned().ok_or_else(|| {
                Problem::new(key, format!("there is no [snmp.view.{}]", name.escape_debug()))
            }),
            (Some(_), false) => Err(Problem::new(key, "has no effect with this `access`")),
        };
        let mut rights = Rights {
            read: view("read_view", read, access != Access::Notify)?,
            write: view("write_view", write, access == Access::Write)?,
            notify: view("notify_view", notify, true)?,
        };
        // What may not be read is neither written nor told, unless a view of its own says so.
        if write.is_none() && access == Access::Write {
            rights.write = rights.read.clone();
        }
        if notify.is_none() && access != Access::Notify {
            rights.notify = rights.read.clone();
        }
        Ok(rights)
    }

    /// A secret that stands under `key`, or in the file that `key_file` names.
    fn secret(
        &self,
        key: &str,
        text: &Option<Secret>,
        file: &Option<String>,
        min_len: usize,
    ) -> Result<Option<String>, Problem> {
        let file_key = format!("{key}_file");
        let secret =
            Secret::given_or_read(key, text.as_ref(), file.as_deref(), self.surroundings.read)
                .map_err(|message| Problem::new(&file_key, message))?;
        let key = if file.is_some() { &file_key } else { key };
        let Some(Secret(secret)) = secret else { return Ok(None) };
        require(
            (min_len..=255).contains(&secret.len()),
            key,
            &format!("must be {min_len} to 255 octets"),
        )?;
        Ok(Some(secret))
    }

    fn community(&self, settings: &CommunitySettings) -> Result<Community, Problem> {
        Ok(Community {
            name: self
                .secret("name", &settings.name, &settings.name_file, 1)?
                .ok_or(Problem::new("name", "a community needs a name"))?,
            sources: settings
                .sources
                .as_ref()
                .map(|sources| sources.iter().map(|network| network.0).collect()),
            rights: self.rights(
                settings.access,
                [&settings.read_view, &settings.write_view, &settings.notify_view],
            )?,
        })
    }

    fn user(&self, settings: &UserSettings) -> Result<User, Problem> {
        require((1..=32).contains(&settings.name.len()), "name", "must be 1 to 32 octets")?;
        let auth = self.secret(
            "auth_password",
            &settings.auth_password,
            &settings.auth_password_file,
            MIN_PASSWORD_LEN,
        )?;
        let auth = auth.ok_or(Problem::new("auth", "needs auth_password or auth_password_file"))?;
        let privacy = self.secret(
            "privacy_password",
            &settings.privacy_password,
            &settings.privacy_password_file,
            MIN_PASSWORD_LEN,
        )?;
        require(
            privacy.is_some() || settings.privacy.is_none(),
            "privacy",
            "needs privacy_password or privacy_password_file",
        )?;
        require(
            privacy.is_none() || settings.privacy.is_some(),
            "privacy",
            "a privacy password needs privacy = \"aes-128\" or \"aes-256\"",
        )?;
        let rights = self.rights(
            settings.access,
            [&settings.read_view, &settings.write_view, &settings.notify_view],
        )?;
        let privacy = settings.privacy.zip(privacy.as_deref().map(str::as_bytes));
        Ok(User { rights, ..User::new(&settings.name, settings.auth, auth.as_bytes(), privacy) })
    }

    fn target(&self, settings: &TargetSettings, config: &Config) -> Result<Target, Problem> {
        let sender = match (
            self.secret("community", &settings.community, &settings.community_file, 1)?,
            &settings.user,
        ) {
            (Some(name), None) => {
                let known = config.communities.iter().find(|community| community.name == name);
                Sender::Community(known.cloned().unwrap_or_else(|| Community::new(name)))
            }
            (None, Some(name)) => {
                let known = config.users.iter().find(|user| user.name == *name);
                Sender::User(known.cloned().ok_or_else(|| {
                    Problem::new("user", format!("no [[snmp.user]] is named {name:?}"))
                })?)
            }
            _ => {
                return Err(Problem::new("address", "a target needs either a community or a user"));
            }
        };
        let address = settings.address.address();
        require(
            address.port() != 0 && !address.ip().is_unspecified(),
            "address",
            "must name a host and a port",
        )?;
        require(settings.timeout != Some(Time(0)), "timeout", "must be more than zero")?;
        let delivery = match settings.kind {
            Kind::Trap => Delivery::Trap,
            Kind::Inform => Delivery::Inform {
                timeout: settings.timeout.map_or(DEFAULT_TIMEOUT, Time::duration),
                retries: settings.retries.unwrap_or(DEFAULT_RETRIES),
            },
        };
        Ok(Target::new(settings.address.clone(), delivery, sender))
    }
}
