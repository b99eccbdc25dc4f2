//! TC messages (§16).

mod content;
mod discard;
mod header;
mod news;
mod order;
mod parts;
mod read;
mod restart;
mod schedule;
mod withdrawals;
mod write;

pub(crate) use content::{Advertisement, Advertisements, TC, networks, own_advertisements};
pub use discard::Discard;
pub(crate) use header::Header;
pub(crate) use news::News;
pub(crate) use order::{AnsnComparison, Order, is_near};
pub(crate) use parts::NetworkParts;
pub(crate) use read::{LastTc, Tc, TcContent, Times, read, read_times};
pub(crate) use schedule::{Schedule, TcPlan};
pub(crate) use withdrawals::Withdrawals;
pub(crate) use write::encode;
