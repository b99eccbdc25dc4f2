//! The state directory: used by one daemon at a time, closed to others, and whole after a crash.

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

// Bits of a file's mode.
const STICKY: u32 = 0o1000;
const WRITE_BY_GROUP: u32 = 0o020;
const ANY_BY_OTHERS: u32 = 0o007;

/// Reads a file of the state directory. Returns `None` if there is no such file.
pub(crate) fn read(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    match read_settings(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        other => other.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

/// A daemon's state directory.
pub(crate) struct State {
    pub(super) path: PathBuf,
    program: &'static str,
    /// The directory, once it is locked. The kernel lets go when the process ends, however it ends.
    lock: Mutex<Option<File>>,
    /// Whether another daemon had the directory at our start. It stays that daemon's, even while
    /// that is down.
    is_foreign: bool,
    /// `engine.toml` as it was written at this start.
    pub(super) engine: OnceLock<String>,
}

impl State {
    /// Claims the directory. This fails only if the user has named the directory and another daemon
    /// has it. A node that never saves anything needs no directory, so any other trouble waits
    /// until something is to be saved.
    pub(crate) fn open(
        program: &'static str,
        path: PathBuf,
        is_named: bool,
    ) -> anyhow::Result<Self> {
        let mut state = Self {
            path,
            program,
            lock: Mutex::new(None),
            is_foreign: false,
            engine: OnceLock::new(),
        };
        if let Err(error) = state.claim()
            && error.kind() == ErrorKind::ResourceBusy
        {
            if is_named {
                bail!(error);
            }
            tracing::warn!("nothing can be saved, as {error}");
            state.is_foreign = true;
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
        if self.is_foreign {
            return Err(self.busy());
        }
        if !self.path.exists() {
            DirBuilder::new().recursive(true).mode(0o700).create(&self.path)?;
            // The new directory survives a crash only once its parent is synced.
            File::open(self.path.join(".."))?.sync_all()?;
        }
        let directory = File::open(&self.path)?;
        let mut lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        let locked = lock.as_ref().and_then(|held| identity(held.metadata()));
        if locked != identity(directory.metadata()) {
            // A file system that has no locks is still good for saving.
            if let Err(TryLockError::WouldBlock) = directory.try_lock() {
                return Err(self.busy());
            }
            // If this fails, `warn_of_risks` says so.
            let _ = self.close_to_others(&directory);
            *lock = Some(directory.try_clone()?);
        }
        Ok(directory)
    }

    /// The error for a directory that another daemon has.
    fn busy(&self) -> io::Error {
        let why = format!(
            "another {} is using {}; stop it, or give this one its own --state-dir",
            self.program,
            self.path.display()
        );
        io::Error::new(ErrorKind::ResourceBusy, why)
    }

    /// Takes all access to the directory from other users, and write access from its group. A
    /// directory that has anything else in it, or is meant for sharing, is not ours to change.
    fn close_to_others(&self, directory: &File) -> io::Result<()> {
        // By their stems, so that a draft such as `settings.new` counts as ours.
        let stems = [SETTINGS, ENGINE].map(|name| Path::new(name).file_stem());
        let is_ours = |entry: fs::DirEntry| stems.contains(&entry.path().file_stem());
        let mode = directory.metadata()?.mode();
        if mode & STICKY == 0 && fs::read_dir(&self.path)?.all(|entry| entry.is_ok_and(is_ours)) {
            let closed = mode & !(WRITE_BY_GROUP | ANY_BY_OTHERS);
            directory.set_permissions(Permissions::from_mode(closed))?;
        }
        Ok(())
    }

    /// Logs a warning if the directory is on tmpfs, or open to other users.
    pub(crate) fn warn_of_risks(&self) {
        let path = self.path.display();
        // A directory that does not exist yet will be on the file system of its nearest ancestor.
        let mut ancestors = self.path.ancestors().chain([Path::new(".")]);
        let filesystem = ancestors.find_map(|ancestor| statfs(ancestor).ok());
        if filesystem.is_some_and(|filesystem| filesystem.filesystem_type() == TMPFS_MAGIC) {
            tracing::warn!(
                "{path} is on tmpfs, so saved settings will not survive a reboot: choose another --state-dir"
            );
        }
        if let Ok(directory) = fs::metadata(&self.path)
            && directory.is_dir()
            && directory.mode() & ANY_BY_OTHERS != 0
        {
            tracing::warn!(
                "{path} is open to other users: choose a --state-dir of the daemon's own"
            );
        }
    }

    /// Replaces a file. After a crash at any moment, the file is the old one or the new one, whole.
    pub(super) fn replace(&self, path: &Path, octets: &[u8]) -> io::Result<()> {
        let directory = self.claim()?;
        let draft = path.with_extension("new");
        let replaced =
            write_draft(&directory, &draft, octets).and_then(|()| fs::rename(&draft, path));
        if let Err(error) = replaced {
            let _ = fs::remove_file(&draft);
            return Err(error);
        }
        directory.sync_all()
    }
}

/// Writes and syncs a new file in `directory`, which only its owner may read.
fn write_draft(directory: &File, draft: &Path, octets: &[u8]) -> io::Result<()> {
    // The file is made anew, so that no link that was left in its place is followed.
    let _ = fs::remove_file(draft);
    let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(draft)?;
    // It gets the directory's owner, so that a run by root does not lock that user out.
    if let Ok(owner) = directory.metadata() {
        let _ = fchown(&file, Some(owner.uid()), Some(owner.gid()));
    }
    file.write_all(octets)?;
    file.sync_all()
}
