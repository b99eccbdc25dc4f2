//! The MIB at one moment: the routers and the indexes, borrowed together.

use std::net::{Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Instant, Router};
use snmp_agent::Value;

use crate::NhdpMib;

/// NHDP-MIB as an agent reads it. Made by [`NhdpMib::view`].
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub(crate) mib: &'a NhdpMib,
    pub(crate) ipv4: &'a Router<Ipv4Addr>,
    pub(crate) ipv6: &'a Router<Ipv6Addr>,
    pub(crate) epoch: Instant,
}

impl NhdpMib {
    /// The MIB as an agent reads it. sysUpTime was zero at `epoch`.
    ///
    /// The routers must have been given the present time, and all their events observed.
    pub fn view<'a>(
        &'a self,
        ipv4: &'a Router<Ipv4Addr>,
        ipv6: &'a Router<Ipv6Addr>,
        epoch: Instant,
    ) -> View<'a> {
        View { mib: self, ipv4, ipv6, epoch }
    }
}

impl View<'_> {
    /// A TimeStamp: sysUpTime at `time`, which may lie ahead. No time, and any before the epoch, is
    /// 0.
    pub(crate) fn stamp(&self, time: impl Into<Option<Instant>>) -> Value {
        Value::ticks(time.into().unwrap_or(self.epoch) - self.epoch)
    }
}
