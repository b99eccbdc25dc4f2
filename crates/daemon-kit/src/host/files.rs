//! Files that are read whole. Each kind has a limit, so that a device or a wrong name is refused at once.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::read_at_most;

/// In octets, for a configuration or saved settings.
pub(super) const MAX_SETTINGS_SIZE: usize = 16 << 20;
const MAX_SECRET_SIZE: usize = 64 << 10;

/// Reads a configuration, or another file of settings.
pub fn read_settings(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(File::open(path)?, MAX_SETTINGS_SIZE)
}

/// Reads a file that holds a secret.
pub fn read_secret(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(File::open(path)?, MAX_SECRET_SIZE)
}

/// The device and inode, which tell a file from another that later has its name.
pub(super) type FileId = (u64, u64);

pub(super) fn identity(metadata: io::Result<Metadata>) -> Option<FileId> {
    metadata.ok().map(|file| (file.dev(), file.ino()))
}
