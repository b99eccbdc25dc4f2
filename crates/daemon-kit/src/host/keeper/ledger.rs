//! Remembers what each sysctl was, so that it is written once, and put back.
//!
//! What has been changed is also kept in a file, from which a daemon takes over after a crash.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::Context;
use serde::{Deserialize, Serialize};

use super::sysctl::{Proc, Sysctl};
use crate::Obstacle;

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
struct Entry {
    original: u8,
    /// What the sysctl is unless someone else has changed it.
    ours: u8,
}

#[derive(Deserialize, Serialize)]
struct File {
    /// Sysctls do not outlast a boot, or their network namespace.
    host: String,
    entries: Vec<(Sysctl, Entry)>,
}

pub(super) struct Ledger {
    path: PathBuf,
    entries: BTreeMap<Sysctl, Entry>,
    /// The sysctls that someone has changed since we first wanted them. They are never written again.
    yielded: BTreeSet<Sysctl>,
    /// Why each sysctl that is wanted could not be written.
    failures: BTreeMap<Sysctl, String>,
}

impl Ledger {
    /// Takes over what a daemon that crashed has noted in the file at `path`.
    pub(super) fn open(path: PathBuf) -> Self {
        let file = fs::read(&path).ok().and_then(|text| serde_json::from_slice::<File>(&text).ok());
        let file = file.filter(|file| file.host == host_identity());
        let entries = file.into_iter().flat_map(|file| file.entries).collect();
        Self { path, entries, yielded: BTreeSet::new(), failures: BTreeMap::new() }
    }

    /// What a sysctl was before we changed it. `None` if it is no longer ours to change, or does not exist.
    pub(super) fn original(&self, proc: Proc<'_>, sysctl: Sysctl) -> Option<u8> {
        match self.entries.get(&sysctl) {
            Some(entry) => Some(entry.original),
            None if self.yielded.contains(&sysctl) => None,
            None => proc.read(sysctl),
        }
    }

    /// Whether a sysctl is on only because we have turned it on.
    pub(super) fn has_turned_on(&self, sysctl: Sysctl) -> bool {
        self.entries.get(&sysctl).is_some_and(|entry| entry.original == 0 && entry.ours != 0)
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
            // One that is missing is no change: its interface may just have been renamed.
            let value = proc.try_read(*sysctl).context("cannot read a sysctl")?;
            changed.extend(value.filter(|value| *value != entry.ours).map(|_| *sysctl));
        }
        self.entries.retain(|sysctl, _| !changed.contains(sysctl));
        self.yielded.extend(&changed);
        Ok(changed)
    }

    /// Leaves these sysctls as they are now, and never puts them back.
    pub(super) fn disown(&mut self, which: impl Fn(Sysctl) -> bool) {
        self.entries.retain(|sysctl, _| !which(*sysctl));
    }

    /// Allows the sysctls that were given up to be written again.
    pub(super) fn forget_yielded(&mut self) {
        self.yielded.clear();
    }

    /// Sets the sysctls that are wanted, and puts the others back. It fails only if one cannot be put back.
    pub(super) fn reconcile(
        &mut self,
        proc: Proc<'_>,
        wanted: &BTreeMap<Sysctl, u8>,
    ) -> anyhow::Result<()> {
        self.failures.clear();
        let result = self.put_back(proc, wanted);
        let mut changes = Vec::new();
        for (&sysctl, &ours) in wanted {
            let Some(original) = self.original(proc, sysctl) else { continue };
            let present = self.entries.entry(sysctl).or_insert(Entry { original, ours: original });
            if present.ours != ours {
                match proc.check_writable(sysctl) {
                    Ok(()) => changes.push((sysctl, Entry { original, ours })),
                    Err(error) => self.note_failure(sysctl, &error),
                }
            }
        }
        if !changes.is_empty() {
            self.write_all(proc, &changes);
        }
        result
    }

    /// Nothing is written that is not in the file first.
    fn write_all(&mut self, proc: Proc<'_>, changes: &[(Sysctl, Entry)]) {
        let mut planned = self.entries.clone();
        planned.extend(changes.iter().copied());
        if let Err(error) = self.save(&planned) {
            let cause = format!("{} cannot be written: {error}", self.path.display());
            return self.failures.extend(changes.iter().map(|(one, _)| (*one, cause.clone())));
        }
        for &(sysctl, entry) in changes {
            match proc.write(sysctl, entry.ours) {
                Ok(()) => drop(self.entries.insert(sysctl, entry)),
                Err(error) => self.note_failure(sysctl, &error),
            }
        }
    }

    fn note_failure(&mut self, sysctl: Sysctl, error: &io::Error) {
        self.failures.insert(sysctl, format!("/proc/sys/net cannot be written: {error}"));
    }

    fn put_back(&mut self, proc: Proc<'_>, wanted: &BTreeMap<Sysctl, u8>) -> anyhow::Result<()> {
        let unwanted = self.entries.iter().rev().filter(|(one, _)| !wanted.contains_key(one));
        let unwanted = Vec::from_iter(unwanted.map(|(sysctl, entry)| (*sysctl, *entry)));
        for (sysctl, entry) in &unwanted {
            if entry.ours != entry.original {
                allow_missing(proc.write(*sysctl, entry.original))
                    .context("cannot put a sysctl back")?;
            }
            self.entries.remove(sysctl);
        }
        if !unwanted.is_empty() {
            // An entry that stays in the file by mistake is dropped when that is read.
            self.save(&self.entries).ok();
        }
        Ok(())
    }

    /// There is a file only while some sysctl is changed.
    fn save(&self, entries: &BTreeMap<Sysctl, Entry>) -> io::Result<()> {
        if entries.values().all(|entry| entry.ours == entry.original) {
            return allow_missing(fs::remove_file(&self.path));
        }
        let file = File { host: host_identity(), entries: Vec::from_iter(entries.clone()) };
        let draft = self.path.with_added_extension("new");
        // Made anew, so that no link that was left in its place is followed.
        allow_missing(fs::remove_file(&draft))?;
        fs::File::create_new(&draft)?.write_all(&serde_json::to_vec(&file)?)?;
        fs::rename(&draft, &self.path)
    }
}

fn allow_missing(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

fn host_identity() -> String {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/net").unwrap_or_default();
    format!("{} {}", boot.trim(), namespace.display())
}
