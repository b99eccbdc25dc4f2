//! Many NHDP nodes in virtual time: the daemon's own node, on encoded packets, judged against the
//! true topology. The same seed gives the same run. There are no collisions.
//!
//! This crate serves `nhdpctl sim`, and its API may change in any release.
//!
//! ```
//! use nhdp_sim::{Scenario, Simulation};
//!
//! let scenario = Scenario::load("grid:3x3", &|path| std::fs::read(path))?;
//! let mut simulation = Simulation::new(&scenario, 1)?;
//! simulation.run(scenario.duration, &mut |_, _| {})?;
//! let report = simulation.report();
//! assert!(report.routers == 9 && report.converged_ms.is_some_and(|time| time < 6000));
//! # Ok::<(), nhdp_sim::Error>(())
//! ```

mod geometry;
mod input;
mod judge;
mod loss;
mod medium;
mod movement;
mod paths;
mod report;
mod router;
mod simulation;

pub use input::{Options, Read, Scenario};
pub use loss::Share;
pub use paths::Path;
pub use report::{Breaks, Notifications, Report};
pub use simulation::Simulation;

/// The most routers in a simulation.
const MAX_ROUTERS: usize = 20_000;
/// The most 2-Hop Tuples that all of them may have together, since those decide the memory.
const MAX_TWO_HOP: usize = 16_000_000;
/// The most 2-hop neighbors, likewise. Each has rows in a MIB, and takes as much as a dozen tuples.
const MAX_TWO_HOP_NEIGHBORS: usize = 2_000_000;
/// The most memory for packets that are on their way, in MiB.
const MAX_IN_FLIGHT_MIB: usize = 256;

/// Why a simulation cannot start or go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn check_count(routers: usize) -> Result<usize, String> {
    match routers {
        0 => Err("there are no routers".into()),
        1..=MAX_ROUTERS => Ok(routers),
        _ => Err(format!("there are {routers} routers, and the limit is {MAX_ROUTERS}")),
    }
}

fn too_dense() -> String {
    format!(
        "the routers would have more than {MAX_TWO_HOP} 2-hop tuples in all, which is the limit"
    )
}

/// The algorithm is fixed, so that a seed means the same everywhere.
type Random = rand::rngs::Xoshiro256PlusPlus;
