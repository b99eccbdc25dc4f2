//! The files that a run reads, so that none is written over.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{self, Path, PathBuf};

use anyhow::bail;

/// The largest topology or trace.
const LIMIT_MIB: usize = 64;
/// The most symbolic links that are followed, which is as many as Linux follows.
const MAX_SYMLINKS: usize = 40;

#[derive(Default)]
pub(super) struct Files {
    read: RefCell<Vec<Identity>>,
}

/// What two names of one file have in common.
#[derive(PartialEq)]
enum Identity {
    Existing { device: u64, inode: u64 },
    ToBeMade(PathBuf),
}

impl Files {
    pub(super) fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read.borrow_mut().extend(Identity::of(path));
        daemon_kit::read_at_most(File::open(path)?, LIMIT_MIB << 20)
    }

    /// Refuses an output, given with its option, that is an input or another output.
    pub(super) fn check_outputs(self, outputs: &[(&str, &Option<PathBuf>)]) -> anyhow::Result<()> {
        let inputs = self.read.into_inner().into_iter().map(|file| (file, "an input of this run"));
        let stdout = Identity::of(Path::new("/dev/stdout")).map(|file| (file, "standard output"));
        let mut taken = Vec::from_iter(inputs.chain(stdout));
        for (option, path) in outputs {
            let Some(path) = path else { continue };
            let Some(file) = Identity::of(path) else { continue };
            if let Some((_, what)) = taken.iter().find(|(other, _)| *other == file) {
                bail!("{option} {} would overwrite {what}; name another file", path.display());
            }
            taken.push((file, "the other output"));
        }
        Ok(())
    }
}

impl Identity {
    /// The identity of the file at a path. A pipe or a device has none, as it keeps nothing that
    /// could be lost.
    fn of(path: &Path) -> Option<Self> {
        if let Ok(file) = fs::metadata(path) {
            return file
                .is_file()
                .then(|| Self::Existing { device: file.dev(), inode: file.ino() });
        }
        let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
        let target =
            std::iter::successors(path::absolute(path).ok(), follow).take(MAX_SYMLINKS).last()?;
        Some(Self::ToBeMade(target.parent()?.canonicalize().ok()?.join(target.file_name()?)))
    }
}
