//! Many NHDP nodes in virtual time: the daemon's own node, on encoded packets, judged against the
//! true topology. The same seed gives the same run. There are no collisions.
//!
//! `input` makes a [`Scenario`], and a [`Simulation`] runs it. The `medium` says who can hear whom,
//! and the `agenda` what happens next. `judge` compares the nodes' tables and routes with the
//! truth, and `data` sends the packets of the `flows` by `unicast`. Together they give the
//! [`Report`].
//!
//! A [`Playback`] has the same medium, flows and judge of routes, for the real daemons of the lab.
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

mod agenda;
mod arp;
mod data;
mod flows;
mod geometry;
mod input;
mod judge;
mod limits;
mod loss;
mod medium;
mod memory;
mod movement;
mod paths;
mod playback;
mod ports;
mod radio;
mod radio_reports;
mod random;
mod report;
mod router;
mod simulation;
mod traffic;
mod unicast;

pub use input::{Options, Read, Scenario};
pub use limits::Error;
pub use loss::Share;
pub use memory::Memory;
pub use paths::Path;
pub use playback::{Changes, LinkChange, Packet, Playback, Reading};
pub use radio::{Radio, Reports, Signal};
pub use report::{Breaks, Correctness, Flows, Lost, Notifications, Repair, Report, Routes};
pub use simulation::Simulation;
