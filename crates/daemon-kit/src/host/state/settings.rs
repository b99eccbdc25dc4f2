//! `settings.toml`: what managers have changed.

use std::fs;

use anyhow::{Context, ensure};

use super::directory::{ENGINE, SETTINGS, State, read};
use crate::check_size;
use crate::host::files::MAX_SETTINGS_SIZE;

impl State {
    /// Writes again what has been deleted while the daemon ran. The `saved` settings come back only if
    /// the whole directory went, since to take that one file away is how they are dropped.
    pub(crate) fn restore(&self, saved: Option<&[u8]>) -> anyhow::Result<()> {
        let saved = saved.filter(|_| self.is_gone());
        for (name, octets) in [(SETTINGS, saved), (ENGINE, self.engine.get().map(String::as_bytes))]
        {
            let path = self.path.join(name);
            if let Some(octets) = octets.filter(|_| !path.exists()) {
                self.replace(&path, octets).with_context(|| {
                    format!("{} is gone, and cannot be written again", path.display())
                })?;
                tracing::warn!("{} was gone, and has been written again", path.display());
            }
        }
        // A directory that had nothing in it is made again too, so that no other daemon takes it.
        if self.is_gone() {
            self.claim().ok();
        }
        Ok(())
    }

    /// Replaces the saved settings, unless the file is no longer as it was `expected` to be.
    pub(crate) fn save_settings(&self, expected: Option<&[u8]>, text: &str) -> anyhow::Result<()> {
        let path = self.path.join(SETTINGS);
        check_size(text.len(), MAX_SETTINGS_SIZE).context("cannot save the file of settings")?;
        self.restore(expected)?;
        let (found, name) = (read(&path)?, path.display());
        ensure!(
            found.is_none() || found.as_deref() == expected,
            "{name} was changed or damaged since it was read, and is left as it is: reload, or move it away"
        );
        let written = self.replace(&path, text.as_bytes());
        // The last step can fail with the new file already in place.
        if written.is_err() && read(&path).is_ok_and(|now| now != found) {
            found.map_or_else(|| fs::remove_file(&path), |old| self.replace(&path, &old)).ok();
        }
        written.with_context(|| format!("cannot write {name}"))
    }
}
