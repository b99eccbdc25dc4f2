//! `engine.toml`: the SNMP engine's ID, and how often it has started.

use anyhow::anyhow;
use serde::Deserialize;
use snmp_agent::Engine;

use super::directory::{ENGINE, State, read};
use crate::host::program::random;
use crate::{Document, Parsed};

const ENGINE_VERSION: u32 = 1;
/// The last value of snmpEngineBoots that can be used. At 2^31 - 1 an engine must refuse every
/// authenticated message (RFC 3414 §2.2.2).
const MAX_BOOTS: u32 = 0x7fff_fffe;

impl State {
    /// Reads the saved SNMP engine or makes a new one, and saves it with this start counted.
    pub(crate) fn start_engine(&self) -> anyhow::Result<Engine> {
        let path = self.path.join(ENGINE);
        let name = path.to_string_lossy();
        let mut engine = match read(&path)? {
            Some(octets) => next_boot(&name, &octets).map_err(|why| {
                anyhow!("{why}. It is left as it is: restore it, or move it away to start as a new SNMP engine")
            })?,
            None => Engine::fresh(random()?),
        };
        // The count is not last, so that a file which is cut short cannot give a smaller one.
        let boots = engine.boots;
        let id = hex::encode(&engine.id);
        let text = format!("version = {ENGINE_VERSION}\nboots = {boots}\nid = \"{id}\"\n");
        if let Err(error) = self.replace(&path, text.as_bytes()) {
            // The same count at the next start would let old messages be replayed.
            tracing::warn!(
                "cannot write {name}: {error}; this run has an SNMP engine ID of its own"
            );
            engine = Engine::fresh(random()?);
        } else {
            self.engine.get_or_init(|| text);
        }
        tracing::info!("SNMP engine ID 0x{}, boot {}", hex::encode(&engine.id), engine.boots);
        Ok(engine)
    }
}

/// Parses `engine.toml`, and counts one more boot.
fn next_boot(name: &str, octets: &[u8]) -> Parsed<Engine> {
    #[derive(Deserialize)]
    struct Saved {
        version: u32,
        boots: u32,
        id: String,
    }
    let document = Document::parse(name, octets)?;
    let saved: Saved = document.deserialize()?;
    let error = |why: &str| Err(document.error(&[], why));
    if saved.version != ENGINE_VERSION {
        return error(&format!("this release reads version {ENGINE_VERSION} only"));
    }
    let id = match hex::decode(saved.id) {
        Ok(id) if (5..=32).contains(&id.len()) => id,
        _ => return error("the id is not 5 to 32 octets of hex"),
    };
    if saved.boots >= MAX_BOOTS {
        return error("the count of boots is spent (RFC 3414 §2.2.2)");
    }
    Ok(Engine { id, boots: saved.boots + 1 })
}
