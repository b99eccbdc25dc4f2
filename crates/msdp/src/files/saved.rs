//! The file of saved settings.

use std::collections::BTreeMap;

use daemon_kit::{Document, Parsed, Sections, System, Table, saved_file, to_table};

use super::configuration::{read_sources, write_sources};
use crate::settings::{
    GLOBAL, Globals, PEER, PeerColumns, SavedRow, Settings, check_group_name, status_of,
};

/// The keys that stand before all sections. Those of `[snmp]` stand among them in this file.
const SAVED_GLOBAL: Sections = Sections(&[Globals::SECTION, System::SECTION]);
/// The keys of a `[peer."ADDRESS"]`.
const SAVED_PEER: Sections = Sections(&[SavedRow::SECTION, PeerColumns::SECTION]);

const COMMENT: &str =
    "Written by msdpd: what has been changed while it ran. It overrides the configuration.";
const UNDO: &str = "msdpd unset --all";

/// Lays the file called `name` over `settings`.
pub(super) fn read(settings: &mut Settings, name: &str, octets: &[u8]) -> Parsed<()> {
    let document = Document::parse(name, octets)?;
    let mut root = Table::root_of_saved(&document)?;
    settings.saved.global = root.take_values(SAVED_GLOBAL)?;
    let peers = root.table("peer")?;
    settings.saved.mesh = root.get("mesh")?;
    settings.saved.sources = read_sources(&mut root)?;
    root.finish()?;

    GLOBAL.check(&settings.given()).map_err(|fault| root.blame(fault))?;
    read_peers(settings, peers)?;
    for name in settings.saved.mesh.values().flat_map(BTreeMap::keys) {
        check_group_name(name).map_err(|why| root.error(&["mesh"], why))?;
    }
    Ok(())
}

fn read_peers(settings: &mut Settings, mut peers: Table<'_>) -> Parsed<()> {
    settings.saved.peers.clear();
    for key in peers.keys() {
        let mut table = peers.table(key)?;
        let Ok(address) = key.parse() else {
            return Err(table.error(&[], "must be a peer's IPv4 address, in quotes"));
        };
        settings.saved.peers.insert(address, table.values(SAVED_PEER)?);
        if settings.peer_status(address).is_some() {
            PEER.check(&settings.given_for(address)).map_err(|fault| table.blame(fault))?;
        }
    }
    Ok(())
}

/// The text that [`read`] reads.
pub(super) fn text(settings: &Settings) -> String {
    let saved = &settings.saved;
    let mut file = SAVED_GLOBAL.table(&saved.global);
    let mut peers = toml::Table::new();
    for (address, values) in &saved.peers {
        peers.insert(address.to_string(), SAVED_PEER.table(values).into());
    }
    for (name, table) in [("peer", peers), ("mesh", to_table(&saved.mesh))] {
        if !table.is_empty() {
            file.insert(name.into(), table.into());
        }
    }
    write_sources(&mut file, &saved.sources);
    saved_file(COMMENT, file)
}

/// A warning for each value of the configuration that a saved one keeps from being used.
pub(super) fn overridden(settings: &Settings) -> Vec<String> {
    let Settings { file, saved, .. } = settings;
    let undo = |_key: &str| UNDO.to_string();
    let mut warnings = Vec::new();
    for (title, parts) in SAVED_GLOBAL.by_name() {
        warnings.extend(parts.overridden(title, &file.global, &saved.global, undo));
    }
    for (address, saved) in &saved.peers {
        let Some(configured) = file.peers.get(address) else { continue };
        warnings.extend(PEER.overridden(&format!("peer.{address}"), configured, saved, undo));
        if let Some(state) = saved.get(SavedRow::status)
            && status_of(state) != settings.configured_status(*address)
        {
            warnings.push(format!(
                "a SET has given peer {address} another status than the configuration does: \
                 `{UNDO}` undoes that"
            ));
        }
    }
    warnings
}
