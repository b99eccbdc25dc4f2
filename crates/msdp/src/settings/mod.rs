//! The settings in effect: the configuration, with what has been saved laid over it.

mod changes;
mod keys;
mod layers;

pub(crate) use keys::{
    Encapsulation, GLOBAL, Globals, PEER, PeerColumns, PeerIdentity, PeerPolicy, SavedRow,
    check_group_name, check_source,
};
pub use layers::{Connection, Settings};
pub(crate) use layers::{PeerSettings, status_of};
