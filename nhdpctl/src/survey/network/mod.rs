//! The hosts' views as one network of routers.
//!
//! [`Network::join`] makes it. `model` says who is who and who hears whom, `parts` takes a link
//! apart by radio and family, `reach` says where routes should lead, and `to_map` makes the map.

mod join;
mod model;
mod parts;
mod reach;
mod strangers;
mod to_map;

pub(super) use model::{Direction, Hearing, Network, RouterId};
pub(super) use parts::{InterfaceNames, Part, Radios, describe_part};
pub(super) use reach::Reach;
