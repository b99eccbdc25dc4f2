//! The node's settings as a whole: the list of its sections, its two files, and what a change comes to.

mod differences;
mod outline;
mod routing;
mod schema;
mod whole;

pub use routing::LinkModel;
pub use schema::is_key;
pub use whole::{DEFAULT_PATH, Settings};

pub use crate::radio::BitRate;
