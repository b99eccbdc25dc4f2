//! TC messages (§16).

mod backoff;
mod content;
mod discard;
mod order;
mod parts;
mod read;
mod restart;
mod schedule;
mod withdrawals;
mod write;

pub(crate) use backoff::Backoff;
pub(crate) use content::{Claim, Claims, TC};
pub use discard::Discard;
pub(crate) use order::{Order, Succession, is_near};
pub(crate) use parts::NetworkParts;
pub(crate) use read::{LastTc, Reading, Tc, Times, read, times};
pub(crate) use schedule::{Schedule, Turn};
pub(crate) use withdrawals::Withdrawals;
pub(crate) use write::{Header, advertised};
