//! What tells one agent from another, whichever address it is asked at.

use std::time::{Duration, Instant};

use anyhow::bail;
use snmp_agent::Value::{self, TimeTicks};

use super::objects::{SYS_NAME, SYS_UP_TIME, text};
use crate::map::Plain;
use crate::survey::snmp::Session;

/// The unit of sysUpTime.
const TICK: Duration = Duration::from_millis(10);
/// How far two readings of one agent may disagree on when it started.
const TOLERANCE: Duration = Duration::from_secs(5);

/// An agent's name, and when it started.
pub(crate) struct Identity {
    /// The agent's sysName.
    pub(crate) name: Plain,
    /// The agent's sysUpTime when it was read.
    pub(super) up_time: u32,
    read_at: Instant,
}

impl Identity {
    pub(crate) async fn read(session: &Session) -> anyhow::Result<Self> {
        Self::from_scalars(&session.get(&[SYS_UP_TIME.into(), SYS_NAME.into()]).await?)
    }

    /// The identity in values that have just been read, and start with sysUpTime and sysName.
    pub(super) fn from_scalars(scalars: &[Value]) -> anyhow::Result<Self> {
        let [TimeTicks(up_time), name, ..] = scalars else {
            bail!("it does not show us sysUpTime, which the state of a link follows from")
        };
        Ok(Self { name: text(name), up_time: *up_time, read_at: Instant::now() })
    }

    /// Whether two agents have one name, and started at the same moment.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let apart_by_their_clocks = TICK * self.up_time.abs_diff(other.up_time);
        let apart_by_ours = self.read_at.max(other.read_at) - self.read_at.min(other.read_at);
        self.name == other.name && apart_by_their_clocks.abs_diff(apart_by_ours) < TOLERANCE
    }
}
