//! The MIB at one moment: the information bases and the counters, borrowed together.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_mib::NhdpMib;
use nhdp_proto::Instant;
use snmp_agent::Value;

use crate::bases::Bases;
use crate::names::UNKNOWN;
use crate::{Family, Olsrv2Mib};

/// OLSRv2-MIB as an agent reads it. Made by [`Olsrv2Mib::view`].
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub(crate) mib: &'a Olsrv2Mib,
    nhdp: nhdp_mib::View<'a>,
    pub(crate) ipv4: Family<'a, Ipv4Addr>,
    pub(crate) ipv6: Family<'a, Ipv6Addr>,
    epoch: Instant,
}

impl Olsrv2Mib {
    /// The MIB as an agent reads it. sysUpTime was zero at `epoch`.
    ///
    /// The routers must have been given the present time, and both MIBs all their events.
    pub fn view<'a>(
        &'a self,
        nhdp: &'a NhdpMib,
        ipv4: Family<'a, Ipv4Addr>,
        ipv6: Family<'a, Ipv6Addr>,
        epoch: Instant,
    ) -> View<'a> {
        View { mib: self, nhdp: nhdp.view(ipv4.router, ipv6.router, epoch), ipv4, ipv6, epoch }
    }
}

impl<'a> View<'a> {
    /// NHDP-MIB, while its links and neighbors have rows here too. Without OLSRv2 they would say
    /// nothing.
    pub(crate) fn augmented(&self) -> Option<nhdp_mib::View<'a>> {
        (self.ipv4.olsrv2.is_some() || self.ipv6.olsrv2.is_some()).then_some(self.nhdp)
    }

    /// What `find` finds in IPv4, or else in IPv6. That is the order of their indexes too.
    pub(crate) fn either<T>(&self, find: impl Fn(&dyn Bases) -> Option<T>) -> Option<T> {
        find(&self.ipv4).or_else(|| find(&self.ipv6))
    }

    /// olsrv2OrigIpAddr.
    pub(crate) fn originator(&self) -> IpAddr {
        let in_use = self.either(|bases| bases.identity()).map(|(originator, _)| originator);
        in_use.or(self.mib.configuration.originator).unwrap_or(UNKNOWN)
    }

    /// A TimeStamp: sysUpTime at `time`, which may lie ahead.
    pub(crate) fn stamp(&self, time: Instant) -> Value {
        Value::ticks(time - self.epoch)
    }
}
