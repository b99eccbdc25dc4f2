//! The directory itself: one daemon at a time, closed to others, and whole after a crash.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use anyhow::{Context, bail};
use nix::sys::statfs::{TMPFS_MAGIC, statfs};

use crate::host::files::{identity, read_settings};

pub(crate) const SETTINGS: &str = "settings.toml";
pub(super) const ENGINE: &str = "engine.toml";

/// Reads one of its files. `None` if there is no such file.
pub(crate) fn read(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match read_settings(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        other => other.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

pub(crate) struct State {
    pub(super) path: PathBuf,
    program: &'static str,
    /// The directory, once it is locked. The kernel lets go when the process ends, however it ends.
    lock: Mutex<Option<File>>,
    /// Whether another daemon had it at our start. It stays that daemon's, even while that is down.
    foreign: bool,
    /// `engine.toml` as it was written at this start.
    pub(super) engine: OnceLock<String>,
}

impl State {
    /// Fails only if the user has named the directory and another daemon has it. A node that never
    /// saves anything needs no directory, so any other trouble waits until something is to be saved.
    pub(crate) fn open(
        program: &'static str,
        path: PathBuf,
        is_named: bool,
    ) -> anyhow::Result<Self> {
        let (lock, engine) = Default::default();
        let mut state = Self { path, program, lock, foreign: false, engine };
        match state.claim() {
            Err(error) if error.kind() == ErrorKind::ResourceBusy && is_named => {
                bail!(error)
            }
            Err(error) if error.kind() == ErrorKind::ResourceBusy => {
                tracing::warn!("nothing can be saved, as {error}");
                state.foreign = true;
            }
            _ => {}
        }
        Ok(state)
    }

    /// Whether the directory that was locked has been deleted, or another put in its place.
    pub(super) fn is_gone(&self) -> bool {
        let lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        lock.as_ref()
            .is_some_and(|held| identity(held.metadata()) != identity(fs::metadata(&self.path)))
    }

    /// Makes and locks the directory, unless that is done and it is still the same one.
    pub(super) fn claim(&self) -> io::Result<File> {
        let busy = || {
            let (program, path) = (self.program, self.path.display());
            let why = format!(
                "another {program} is using {path}; stop it, or give this one its own --state-dir"
            );
            io::Error::new(ErrorKind::ResourceBusy, why)
        };
        if self.foreign {
            return Err(busy());
        }
        if !self.path.exists() {
            DirBuilder::new().recursive(true).mode(0o700).create(&self.path)?;
            File::open(self.path.join(".."))?.sync_all()?;
        }
        let directory = File::open(&self.path)?;
        let mut lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        if lock.as_ref().and_then(|held| identity(held.metadata()))
            != identity(directory.metadata())
        {
            // A file system that has no locks is still good for saving.
            if let Err(TryLockError::WouldBlock) = directory.try_lock() {
                return Err(busy());
            }
            self.close_to_others(&directory).ok();
            *lock = Some(directory.try_clone()?);
        }
        Ok(directory)
    }

    /// A directory that has anything else in it, or is meant for sharing, is not ours to change.
    fn close_to_others(&self, directory: &File) -> io::Result<()> {
        const STICKY: u32 = 0o1000;
        let stems = [SETTINGS, ENGINE].map(|name| Path::new(name).file_stem());
        let is_ours = |entry: fs::DirEntry| stems.contains(&entry.path().file_stem());
        let mode = directory.metadata()?.mode();
        if mode & STICKY == 0 && fs::read_dir(&self.path)?.all(|entry| entry.is_ok_and(is_ours)) {
            directory.set_permissions(Permissions::from_mode(mode & !0o027))?;
        }
        Ok(())
    }

    pub(crate) fn warn_of_risks(&self) {
        let path = self.path.display();
        let nearest =
            self.path.ancestors().chain([Path::new(".")]).find_map(|path| statfs(path).ok());
        if nearest.is_some_and(|filesystem| filesystem.filesystem_type() == TMPFS_MAGIC) {
            tracing::warn!(
                "{path} is on tmpfs, so saved settings will not survive a reboot: choose another --state-dir"
            );
        }
        if fs::metadata(&self.path)
            .is_ok_and(|directory| directory.is_dir() && directory.mode() & 0o007 != 0)
        {
            tracing::warn!(
                "{path} is open to other users: choose a --state-dir of the daemon's own"
            );
        }
    }

    /// After a crash at any moment, the file is the old one or the new one, whole.
    pub(super) fn replace(&self, path: &Path, octets: &[u8]) -> io::Result<()> {
        let (directory, draft) = (self.claim()?, path.with_extension("new"));
        let write = || {
            // Made anew, so that no link that was left in its place is followed.
            fs::remove_file(&draft).ok();
            let mut file =
                OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
            // So that a run by root does not lock the directory's own user out.
            directory
                .metadata()
                .and_then(|owner| fchown(&file, Some(owner.uid()), Some(owner.gid())))
                .ok();
            file.write_all(octets)?;
            file.sync_all()?;
            fs::rename(&draft, path)
        };
        write().inspect_err(|_| drop(fs::remove_file(&draft)))?;
        directory.sync_all()
    }
}
