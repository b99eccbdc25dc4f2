//! The configuration file.

use std::collections::BTreeSet;

use daemon_kit::{Document, Fault, Parsed, ReadSecret, Secret, Table, VERSION, Values, to_table};
use snmp_agent::RowStatus;

use crate::mib;
use crate::settings::{GLOBAL, PEER, PeerIdentity, PeerPolicy, Settings, check_source};
use crate::wire::Source;

/// The longest TCP MD5 key that Linux takes.
const MAX_PASSWORD_LEN: usize = 80;

impl Settings {
    /// Reads the configuration file called `name`. This may take long, as it derives SNMPv3 keys.
    pub fn parse(name: &str, octets: &[u8], read: ReadSecret<'_>) -> Parsed<Self> {
        let document = Document::parse(name, octets)?;
        let mut root = Table::root_of_configuration(&document)?;
        let mut settings = Self::default();
        settings.file.global = root.take_values(GLOBAL)?;
        let peers = root.tables("peer")?;
        settings.file.sources = read_sources(&mut root)?;
        settings.snmp.file = root.get("snmp")?;
        root.finish()?;

        // A peer inherits `local_address`, so that is checked first.
        GLOBAL.check(&settings.file.global).map_err(|fault| root.blame(fault))?;
        for mut table in peers {
            let values = table.values(PEER)?;
            settings.add_peer(values, read).map_err(|fault| table.blame(fault))?;
        }
        settings.snmp.resolve(&document, [mib::module()], read)?;
        settings.file.global.extend(settings.snmp.system());
        Ok(settings)
    }

    fn add_peer(&mut self, values: Values, read: ReadSecret<'_>) -> Result<(), Fault> {
        let Some(address) = values.get(PeerIdentity::address) else {
            return Err(Fault::new(&["address"], "a peer needs an address"));
        };
        if let Some(password) = password(&PeerPolicy::of(&values), read)? {
            self.file.passwords.insert(address, password);
        }
        if self.file.peers.insert(address, values).is_some() {
            return Err(Fault::new(&["address"], "an earlier peer has this address"));
        }
        PEER.check(&self.given_for(address))
    }
}

/// A peer's TCP MD5 key, from `password` or from the file that `password_file` names.
fn password(policy: &PeerPolicy, read: ReadSecret<'_>) -> Result<Option<String>, Fault> {
    const KEYS: &[&str] = &["password_file", "password"];
    let file = policy.password_file.as_deref();
    let secret = Secret::given_or_read("password", policy.password.as_ref(), file, read);
    let Some(secret) = secret.map_err(|why| Fault::new(KEYS, why))? else { return Ok(None) };
    if !(1..=MAX_PASSWORD_LEN).contains(&secret.expose().len()) {
        return Err(Fault::new(KEYS, format!("must be 1 to {MAX_PASSWORD_LEN} octets")));
    }
    Ok(Some(secret.expose().into()))
}

/// Takes each `[[source]]` from either file.
pub(super) fn read_sources(root: &mut Table<'_>) -> Parsed<BTreeSet<Source>> {
    let sources: Vec<Source> = root.get("source")?;
    for (source, table) in sources.iter().zip(root.tables("source")?) {
        check_source(source).map_err(|fault| table.blame(fault))?;
    }
    Ok(sources.into_iter().collect())
}

/// Adds a `[[source]]` to either file for each of `sources`.
pub(super) fn write_sources(file: &mut toml::Table, sources: &BTreeSet<Source>) {
    if !sources.is_empty() {
        file.insert("source".into(), Vec::from_iter(sources.iter().map(to_table)).into());
    }
}

/// A configuration that gives every key the value that it has in effect.
pub(super) fn effective(settings: &Settings) -> String {
    let mut file = toml::Table::new();
    file.insert("version".into(), VERSION.into());
    file.extend(GLOBAL.table(&GLOBAL.with_defaults(&settings.given())));
    let mut peers = Vec::new();
    for address in settings.peer_addresses() {
        let mut values = PEER.with_defaults(&settings.given_for(address));
        values.set(PeerIdentity::enabled, settings.peer_status(address) == Some(RowStatus::Active));
        values.set(PeerPolicy::mesh_groups, Vec::from_iter(settings.active_groups(address)));
        peers.push(PEER.table(&values));
    }
    if !peers.is_empty() {
        file.insert("peer".into(), peers.into());
    }
    write_sources(&mut file, &settings.sources());
    let snmp = settings.snmp.with_saved(&settings.saved.global);
    file.insert("snmp".into(), to_table(&snmp).into());
    file.to_string()
}
