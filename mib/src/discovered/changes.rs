//! The changes of state that notifications are about.

use nhdp_proto::{InterfaceId, NeighborState};

use super::key::Key;

/// nhdpNbrState.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum NeighborStatus {
    #[default]
    Down = 0,
    Asymmetric = 1,
    Symmetric = 2,
}

/// nhdp2HopNbrState.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TwoHopState {
    #[default]
    Down = 0,
    Up = 1,
    NotConsidered = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Neighbor(NeighborStatus),
    TwoHop(TwoHopState),
}

impl State {
    pub(crate) fn of_neighbor<A>(neighbor: Option<&NeighborState<A>>) -> Self {
        Self::Neighbor(match neighbor.map(|neighbor| neighbor.symmetric) {
            None => NeighborStatus::Down,
            Some(false) => NeighborStatus::Asymmetric,
            Some(true) => NeighborStatus::Symmetric,
        })
    }
}

/// A neighbor or a 2-hop address has come into a new state.
pub(crate) struct StateChange {
    pub(crate) interface: Option<InterfaceId>,
    pub(crate) address: Key,
    /// The address's nhdpDiscIfSetIndex.
    pub(crate) row: Option<u16>,
    pub(crate) state: State,
}

impl StateChange {
    pub(crate) fn new(interface: Option<InterfaceId>, address: Key, state: State) -> Self {
        Self { interface, address, row: None, state }
    }
}
