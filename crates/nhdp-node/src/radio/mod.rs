//! What radios know of the links: rates, signal, quality, and that a neighbor is gone.

mod bit_rate;
mod input;
mod links;
mod port;
mod qualities;
pub(crate) mod settings;
mod stations;

pub use bit_rate::BitRate;
pub use input::{LinkReport, Radio, RadioKind};
pub(crate) use links::Radios;
