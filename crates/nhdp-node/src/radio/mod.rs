//! What radios know of the links: rates, signal, quality, and that a neighbor is gone.

mod input;
mod links;
mod mac;
mod port;
mod qualities;
pub(crate) mod settings;
mod stations;

pub use input::{LinkReport, NeighborAddress, Radio, RadioKind};
pub(crate) use links::Radios;
pub use mac::Mac;
