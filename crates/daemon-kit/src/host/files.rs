//! Files that are read whole. Each kind has a limit, so that a device or a wrong name is refused at
//! once.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::read_at_most;

/// The largest configuration or file of saved settings, in octets.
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
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FileId {
    device: u64,
    inode: u64,
}

/// The identity of a file, if its metadata could be read.
pub(super) fn identity(metadata: io::Result<Metadata>) -> Option<FileId> {
    let metadata = metadata.ok()?;
    Some(FileId { device: metadata.dev(), inode: metadata.ino() })
}
