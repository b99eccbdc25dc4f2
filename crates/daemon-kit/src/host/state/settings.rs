//! `settings.toml`: what managers have changed.

use std::fs;

use anyhow::{Context, ensure};

use super::directory::{ENGINE, SETTINGS, State, read};
use crate::check_size;
use crate::host::files::MAX_SETTINGS_SIZE;

impl State {
    /// Writes again what has been deleted while the daemon ran. The `saved` settings come back only
    /// if the whole directory went, since to take that one file away is how they are dropped.
    pub(crate) fn restore(&self, saved: Option<&[u8]>) -> anyhow::Result<()> {
        if let Some(saved) = saved
            && self.is_gone()
        {
            self.restore_file(SETTINGS, saved)?;
        }
        if let Some(engine) = self.engine.get() {
            self.restore_file(ENGINE, engine.as_bytes())?;
        }
        // A directory that had nothing in it is made again too, so that no other daemon takes it.
        if self.is_gone() {
            let _ = self.claim();
        }
        Ok(())
    }

    fn restore_file(&self, name: &str, octets: &[u8]) -> anyhow::Result<()> {
        let path = self.path.join(name);
        if !path.exists() {
            self.replace(&path, octets).with_context(|| {
                format!("{} is gone, and cannot be written again", path.display())
            })?;
            tracing::warn!("{} was gone, and has been written again", path.display());
        }
        Ok(())
    }

    /// Replaces the saved settings, unless the file is no longer as it was `expected` to be.
    pub(crate) fn save_settings(&self, expected: Option<&[u8]>, text: &str) -> anyhow::Result<()> {
        let path = self.path.join(SETTINGS);
        check_size(text.len(), MAX_SETTINGS_SIZE).context("cannot save the file of settings")?;
        self.restore(expected)?;
        let found = read(&path)?;
        let name = path.display();
        ensure!(
            found.is_none() || found.as_deref() == expected,
            "{name} was changed or damaged since it was read, and is left as it is: reload, or move it away"
        );
        let written = self.replace(&path, text.as_bytes());
        // The last step can fail with the new file already in place. Then the old one is put back,
        // as far as that is possible.
        if written.is_err() && read(&path).is_ok_and(|now| now != found) {
            let _ = match found {
                Some(old) => self.replace(&path, &old),
                None => fs::remove_file(&path),
            };
        }
        written.with_context(|| format!("cannot write {name}"))
    }
}
