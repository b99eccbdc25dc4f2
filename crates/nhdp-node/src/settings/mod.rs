//! The node's settings as a whole: the list of its sections, its two files, and what a change comes to.

mod differences;
mod link_model;
mod schema;
mod whole;

pub use crate::olsrv2::settings::BitRate;
pub use link_model::LinkModel;
pub use schema::is_key;
pub use whole::{DEFAULT_PATH, Settings};
