//! The state directory. Each function here may block for long.

mod directory;
mod engine;
mod settings;

pub(crate) use directory::{SETTINGS, State, read};
