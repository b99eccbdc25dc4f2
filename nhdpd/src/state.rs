//! The state directory. Each function here may block for long.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

use anyhow::{Context, anyhow, ensure};
use nix::sys::statfs::{TMPFS_MAGIC, statfs};
use rand::TryRng;
use serde::Deserialize;
use snmp_agent::Engine;

pub(crate) const SETTINGS: &str = "settings.toml";
const ENGINE: &str = "engine.toml";
const ENGINE_VERSION: u32 = 1;

/// `None` if there is no such file.
pub(crate) fn read(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        other => other.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

pub(crate) fn warn_if_volatile(directory: &Path) {
    let nearest = directory.ancestors().chain([Path::new(".")]).find_map(|path| statfs(path).ok());
    if nearest.is_some_and(|filesystem| filesystem.filesystem_type() == TMPFS_MAGIC) {
        tracing::warn!(
            "{} is on tmpfs, so saved settings will not survive a reboot: choose another --state-dir",
            directory.display()
        );
    }
}

/// Replaces the saved settings, unless the file is no longer as it was `expected` to be.
pub(crate) fn save_settings(
    directory: &Path,
    expected: Option<&[u8]>,
    text: &str,
) -> anyhow::Result<()> {
    let path = directory.join(SETTINGS);
    let found = read(&path)?;
    ensure!(
        found.is_none() || found.as_deref() == expected,
        "{} was changed or damaged since it was read, and is left as it is: reload, or move it away",
        path.display()
    );
    replace(&path, text.as_bytes())
        .inspect_err(|_| {
            // The last step can fail with the new file already in place.
            if read(&path).is_ok_and(|now| now != found) {
                found
                    .as_deref()
                    .map_or_else(|| fs::remove_file(&path), |old| replace(&path, old))
                    .ok();
            }
        })
        .with_context(|| format!("cannot write {}", path.display()))
}

/// After a crash at any moment, the file is the old one or the new one, whole.
fn replace(path: &Path, octets: &[u8]) -> io::Result<()> {
    let directory =
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !directory.exists() {
        DirBuilder::new().recursive(true).mode(0o700).create(directory)?;
        File::open(directory.join(".."))?.sync_all()?;
    }
    let draft = path.with_extension("new");
    let write = || {
        let mut file =
            OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
        file.write_all(octets)?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    File::open(directory)?.sync_all()
}

pub(crate) fn random<const N: usize>() -> anyhow::Result<[u8; N]> {
    let mut octets = [0; N];
    rand::rngs::SysRng
        .try_fill_bytes(&mut octets)
        .map_err(|error| anyhow!("no random numbers: {error}"))?;
    Ok(octets)
}

/// The saved SNMP engine, with this start counted and saved.
pub(crate) fn start_engine(directory: &Path) -> anyhow::Result<Engine> {
    let path = directory.join(ENGINE);
    let engine = match read(&path)? {
        Some(octets) => next_boot(&octets).map_err(|why| {
            anyhow!("{}: {why}. It is left as it is: restore it, or move it away to start as a new SNMP engine", path.display())
        })?,
        None => Engine::fresh(random()?),
    };
    // The count is not last, so that a file which is cut short cannot give a smaller one.
    let text = format!(
        "version = {ENGINE_VERSION}\nboots = {}\nid = \"{}\"\n",
        engine.boots,
        hex::encode(&engine.id)
    );
    let engine = match replace(&path, text.as_bytes()) {
        Ok(()) => engine,
        Err(error) => {
            // The same count at the next start would let old messages be replayed.
            tracing::warn!(
                "cannot write {}: {error}; this run has an SNMP engine ID of its own",
                path.display()
            );
            Engine::fresh(random()?)
        }
    };
    tracing::info!("SNMP engine ID 0x{}, boot {}", hex::encode(&engine.id), engine.boots);
    Ok(engine)
}

fn next_boot(octets: &[u8]) -> Result<Engine, String> {
    #[derive(Deserialize)]
    struct Saved {
        version: u32,
        boots: u32,
        id: String,
    }
    let saved: Saved = toml::from_slice(octets).map_err(|error| error.message().to_string())?;
    let id = hex::decode(saved.id)
        .ok()
        .filter(|id| (5..=32).contains(&id.len()))
        .ok_or("the id is not 5 to 32 octets of hex")?;
    match (saved.version, saved.boots) {
        (ENGINE_VERSION, ..0x7fff_fffe) => Ok(Engine { id, boots: saved.boots + 1 }),
        (ENGINE_VERSION, _) => Err("the count of boots is spent (RFC 3414 §2.2.2)".into()),
        _ => Err(format!("this release reads version {ENGINE_VERSION} only")),
    }
}
