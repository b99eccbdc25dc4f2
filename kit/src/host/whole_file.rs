//! Files that are read whole. Each kind has a limit, so that a device or a wrong name is refused at once.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

/// In octets, for a configuration or saved settings.
pub(super) const MAX_SETTINGS_SIZE: usize = 16 << 20;
const MAX_SECRET_SIZE: usize = 64 << 10;

/// Reads a configuration, or another file of settings.
pub fn read_settings(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(path, MAX_SETTINGS_SIZE)
}

/// Reads a file that holds a secret.
pub fn read_secret(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(path, MAX_SECRET_SIZE)
}

fn read_at_most(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let mut octets = Vec::new();
    File::open(path)?.take(limit as u64 + 1).read_to_end(&mut octets)?;
    if octets.len() > limit { Err(too_large(limit)) } else { Ok(octets) }
}

pub(super) fn too_large(limit: usize) -> io::Error {
    let size = match limit >> 20 {
        0 => format!("{} KiB", limit >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    io::Error::new(ErrorKind::FileTooLarge, format!("it is larger than the limit of {size}"))
}
