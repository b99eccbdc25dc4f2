//! What is to be simulated, and the forms in which users write it.

mod declared_links;
mod events;
mod files;
mod flows;
mod links;
mod load;
mod netjson;
mod notes;
mod ns2;
mod scenario;
mod scenario_file;
mod settings;
mod shorthand;
mod source;

pub use files::{Options, Read};
pub use scenario::Scenario;
pub(crate) use scenario::{Happening, Layout};
