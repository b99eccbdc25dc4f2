//! How large a simulation may be, and the error for one that cannot run.

/// The most routers in a simulation.
pub(crate) const MAX_ROUTERS: usize = 20_000;
/// The most 2-Hop Tuples that all routers may have together, since those decide the memory.
pub(crate) const MAX_TWO_HOP: usize = 16_000_000;
/// The most 2-hop neighbors that all routers may have together. Each has rows in a MIB, and takes
/// as much as a dozen tuples.
pub(crate) const MAX_TWO_HOP_NEIGHBORS: usize = 2_000_000;
/// The most routers in a simulation that routes, where one with both families counts twice. Each
/// holds the links of all.
pub(crate) const MAX_ROUTING_ROUTERS: usize = 2000;
/// The most flows of data in a scenario.
pub(crate) const MAX_FLOWS: usize = 1000;
/// The most memory for packets that are on their way, in MiB.
pub(crate) const MAX_IN_FLIGHT_MIB: usize = 256;

/// Why a simulation cannot start or go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

pub(crate) fn check_count(routers: usize) -> Result<usize, String> {
    match routers {
        0 => Err("there are no routers".into()),
        1..=MAX_ROUTERS => Ok(routers),
        _ => Err(format!("there are {routers} routers, and the limit is {MAX_ROUTERS}")),
    }
}

pub(crate) fn too_dense() -> String {
    format!(
        "the routers would have more than {MAX_TWO_HOP} 2-hop tuples in all, which is the limit"
    )
}
