//! Remembers what each sysctl was, so that it is written once, and put back.
//!
//! What has been changed is also kept in a file, from which a daemon takes over after a crash.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};

use super::sysctl::{Key, OFF, Proc, Sysctl};
use crate::Obstacle;

/// What we know of a sysctl that we want.
#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
struct Entry {
    /// The value to put back.
    original: u8,
    /// The value that the sysctl has unless someone else has changed it.
    ours: u8,
}

/// The content of the file.
#[derive(Deserialize, Serialize)]
struct File {
    /// The boot and the network namespace, since sysctls outlast neither.
    host: String,
    entries: Vec<(Sysctl, Entry)>,
}

impl File {
    /// Reads the file. `None` if there is none that is sound and is about this host.
    fn read(path: &Path) -> Option<Self> {
        let file: Self = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        (file.host == host_identity()).then_some(file)
    }
}

/// The sysctls that we want, or have wanted, and what became of each.
pub(super) struct Ledger {
    path: PathBuf,
    entries: BTreeMap<Sysctl, Entry>,
    /// The sysctls that someone has changed since we first wanted them. We never write them again.
    yielded: BTreeSet<Sysctl>,
    /// Why each sysctl that is wanted could not be written.
    failures: BTreeMap<Sysctl, String>,
}

impl Ledger {
    /// Takes over what a daemon that crashed has noted in the file at `path`.
    pub(super) fn open(path: PathBuf) -> Self {
        let entries = match File::read(&path) {
            Some(file) => file.entries.into_iter().collect(),
            None => BTreeMap::new(),
        };
        Self { path, entries, yielded: BTreeSet::new(), failures: BTreeMap::new() }
    }

    /// What a sysctl was before we changed it. `None` if it is no longer ours to change, or does
    /// not exist.
    pub(super) fn original(&self, proc: Proc<'_>, sysctl: Sysctl) -> Option<u8> {
        match self.entries.get(&sysctl) {
            Some(entry) => Some(entry.original),
            None if self.yielded.contains(&sysctl) => None,
            None => proc.read(sysctl),
        }
    }

    /// Whether a sysctl is on only because we have turned it on.
    pub(super) fn has_turned_on(&self, sysctl: Sysctl) -> bool {
        self.entries.get(&sysctl).is_some_and(|entry| entry.original == OFF && entry.ours != OFF)
    }

    /// Why a setting that rests on these sysctls is not as it is wanted.
    pub(super) fn obstacle(&self, sysctls: &[Sysctl]) -> Obstacle {
        let failure = sysctls.iter().find_map(|sysctl| self.failures.get(sysctl));
        failure.map_or(Obstacle::Changed, |cause| Obstacle::Failed(cause.clone()))
    }

    /// Gives up the sysctls that someone else has changed, and returns them.
    pub(super) fn yield_changed(&mut self, proc: Proc<'_>) -> anyhow::Result<Vec<Sysctl>> {
        self.entries.retain(|sysctl, _| proc.has_device(*sysctl));
        self.yielded.retain(|sysctl| proc.has_device(*sysctl));
        let mut changed = Vec::new();
        for (sysctl, entry) in &self.entries {
            let value = proc.try_read(*sysctl).context("cannot read a sysctl")?;
            // A missing sysctl is no change: its interface may just have been renamed.
            if value.is_some_and(|value| value != entry.ours) {
                changed.push(*sysctl);
            }
        }
        self.entries.retain(|sysctl, _| !changed.contains(sysctl));
        self.yielded.extend(&changed);
        Ok(changed)
    }

    /// Leaves this key as it is now on every device, and never puts it back.
    pub(super) fn disown(&mut self, key: Key) {
        self.entries.retain(|Sysctl(_, other), _| *other != key);
    }

    /// Allows the sysctls that were given up to be written again.
    pub(super) fn forget_yielded(&mut self) {
        self.yielded.clear();
    }

    /// Sets the sysctls that are wanted, and puts the others back. Fails only if one cannot be put
    /// back: [`Self::obstacle`] tells why one could not be set.
    pub(super) fn reconcile(
        &mut self,
        proc: Proc<'_>,
        wanted: &BTreeMap<Sysctl, u8>,
    ) -> anyhow::Result<()> {
        self.failures.clear();
        let put_back = self.put_back_unwanted(proc, wanted);
        let changes = self.plan_changes(proc, wanted);
        if !changes.is_empty() {
            self.write_all(proc, &changes);
        }
        put_back
    }

    /// Begins to watch each wanted sysctl, and returns the new entries of those that must be
    /// written.
    fn plan_changes(
        &mut self,
        proc: Proc<'_>,
        wanted: &BTreeMap<Sysctl, u8>,
    ) -> BTreeMap<Sysctl, Entry> {
        let mut changes = BTreeMap::new();
        for (&sysctl, &value) in wanted {
            let Some(original) = self.original(proc, sysctl) else { continue };
            let entry = self.entries.entry(sysctl).or_insert(Entry { original, ours: original });
            if entry.ours == value {
                continue;
            }
            // Checked first, so that a read-only /proc/sys does not have the file written each
            // time.
            if let Err(error) = proc.check_writable(sysctl) {
                self.note_failure(sysctl, &error);
            } else {
                changes.insert(sysctl, Entry { original, ours: value });
            }
        }
        changes
    }

    /// Writes the file, and only then the sysctls, so that no crash can lose an original value.
    fn write_all(&mut self, proc: Proc<'_>, changes: &BTreeMap<Sysctl, Entry>) {
        let mut planned = self.entries.clone();
        planned.extend(changes);
        if let Err(error) = self.save(&planned) {
            let cause = format!("{} cannot be written: {error}", self.path.display());
            for sysctl in changes.keys() {
                self.failures.insert(*sysctl, cause.clone());
            }
            return;
        }
        for (&sysctl, &entry) in changes {
            if let Err(error) = proc.write(sysctl, entry.ours) {
                self.note_failure(sysctl, &error);
            } else {
                self.entries.insert(sysctl, entry);
            }
        }
    }

    fn note_failure(&mut self, sysctl: Sysctl, error: &io::Error) {
        self.failures.insert(sysctl, format!("/proc/sys/net cannot be written: {error}"));
    }

    fn put_back_unwanted(
        &mut self,
        proc: Proc<'_>,
        wanted: &BTreeMap<Sysctl, u8>,
    ) -> anyhow::Result<()> {
        let mut unwanted = self.entries.clone();
        unwanted.retain(|sysctl, _| !wanted.contains_key(sysctl));
        // `Device` says why the order is the reverse of that in which they were set.
        for (sysctl, entry) in unwanted.iter().rev() {
            if entry.ours != entry.original {
                allow_missing(proc.write(*sysctl, entry.original))
                    .context("cannot put a sysctl back")?;
            }
            self.entries.remove(sysctl);
        }
        if !unwanted.is_empty() {
            // An entry that stays in the file by mistake is dropped when the file is read.
            let _ = self.save(&self.entries);
        }
        Ok(())
    }

    /// Writes the file in one step, or removes it if no sysctl is changed.
    fn save(&self, entries: &BTreeMap<Sysctl, Entry>) -> io::Result<()> {
        if entries.values().all(|entry| entry.ours == entry.original) {
            return allow_missing(fs::remove_file(&self.path));
        }
        let file = File { host: host_identity(), entries: Vec::from_iter(entries.clone()) };
        let draft = self.path.with_added_extension("new");
        // The draft is made anew, so that no link that was left in its place is followed.
        allow_missing(fs::remove_file(&draft))?;
        fs::File::create_new(&draft)?.write_all(&serde_json::to_vec(&file)?)?;
        fs::rename(&draft, &self.path)
    }
}

/// Counts it as a success if a file does not exist.
fn allow_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

/// A text that names this boot and this network namespace.
fn host_identity() -> String {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/net").unwrap_or_default();
    format!("{} {}", boot.trim(), namespace.display())
}
