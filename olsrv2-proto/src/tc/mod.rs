//! TC messages (§16).

mod backoff;
mod content;
mod discard;
mod read;
mod restart;
mod schedule;
mod write;

pub(crate) use backoff::Backoff;
pub(crate) use content::{Claim, Claims, TC};
pub use discard::Discard;
pub(crate) use read::{LastTc, Reading, Tc, Times, read, times};
pub(crate) use restart::shows_restart;
pub(crate) use schedule::Schedule;
pub(crate) use write::{advertised, encode};
