//! The MIB's own state, and how it follows the protocol.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use nhdp_mib::{Cause, InterfaceRow};
use nhdp_proto::{Address, Instant, InterfaceId};
use olsrv2_proto::{Event, Olsrv2};
use snmp_agent::Notification;

use crate::Configuration;
use crate::names::UNKNOWN;
use crate::notifications::{self, Recalculations};

/// The counters and the configuration of OLSRv2-MIB. An [`InterfaceId`] is taken to be the ifIndex.
#[derive(Debug, Default)]
pub struct Olsrv2Mib {
    pub(crate) configuration: Configuration,
    /// The rows of nhdpInterfaceTable. One has counters while its olsrv2InterfaceAdminStatus is
    /// enabled.
    pub(crate) interfaces: BTreeMap<u32, Option<Traffic>>,
    /// While olsrv2AdminStatus is enabled: when its quiet start ends.
    pub(crate) quiet_until: Option<Instant>,
    /// The last originator address that each family has had, IPv4's first.
    originators: [Option<IpAddr>; 2],
    /// Whether IPv4 has lost its originator address.
    lacks_ipv4: bool,
    pub(crate) previous_originator: Option<IpAddr>,
    pub(crate) routes: Recalculations,
    pub(crate) mprs: Recalculations,
    outbox: VecDeque<(Cause, Notification)>,
}

/// An interface's TCs in both families.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    pub(crate) periodic: u64,
    pub(crate) triggered: u64,
    pub(crate) forwarded: u64,
    pub(crate) octets_sent: u64,
    pub(crate) selectors: u64,
    pub(crate) received: u64,
    pub(crate) octets_received: u64,
}

impl Olsrv2Mib {
    /// Replaces the configuration. [`Self::set_interfaces`] must follow.
    pub fn configure(&mut self, configuration: Configuration) {
        self.configuration = configuration;
    }

    /// Takes all rows of nhdpInterfaceTable, each with whether OLSRv2 is allowed on it.
    pub fn set_interfaces<'a>(
        &mut self,
        now: Instant,
        rows: impl IntoIterator<Item = (InterfaceId, &'a InterfaceRow, bool)>,
    ) {
        let rows = Vec::from_iter(rows);
        let old = std::mem::take(&mut self.interfaces);
        // OLSRv2 is disabled unless NHDP runs somewhere (RFC 7184, olsrv2AdminStatus).
        let enabled = self.configuration.enabled && rows.iter().any(|(_, row, _)| row.running);
        for (id, row, is_allowed) in rows {
            let counters = old.get(&id.0).copied().flatten().unwrap_or_default();
            let routes = enabled && is_allowed && row.active && row.manet;
            self.interfaces.insert(id.0, routes.then_some(counters));
        }
        if enabled != self.is_enabled() {
            let Configuration { controls, parameters, .. } = self.configuration;
            let quiet = controls.quiet_start.unwrap_or(parameters.tc_interval.saturating_mul(3));
            self.quiet_until = enabled.then(|| now + quiet);
            let notification = notifications::router_status_change(self.last_originator(), enabled);
            self.outbox.push_back((Cause::Local, notification));
        }
    }

    /// Follows an event that `olsrv2` has put out.
    pub fn observe<A: Address>(&mut self, now: Instant, olsrv2: &Olsrv2<A>, event: &Event<A>) {
        let controls = self.configuration.controls;
        let own = self.last_originator();
        let counts = self.quiet_until.is_some_and(|end| end <= now);
        match *event {
            Event::Originator(Some(new)) => self.follow_originator(new.into()),
            Event::Originator(None) => self.lacks_ipv4 |= size_of::<A>() == 4,
            Event::RoutesComputed if self.routes.add(now, counts.then_some(controls.routes)) => {
                let notification = notifications::route_recalculations(own, self.routes.count);
                self.outbox.push_back((Cause::Network, notification));
            }
            Event::MprsComputed if self.mprs.add(now, counts.then_some(controls.mprs)) => {
                let notification = notifications::mpr_recalculations(own, self.mprs.count);
                self.outbox.push_back((Cause::Network, notification));
            }
            Event::TcSent { size, periodic, selectors, .. } => {
                self.count(olsrv2.interfaces(), |traffic| {
                    *(if periodic { &mut traffic.periodic } else { &mut traffic.triggered }) += 1;
                    traffic.octets_sent += size as u64;
                    traffic.selectors += selectors as u64;
                })
            }
            Event::TcForwarded { size, .. } => self.count(olsrv2.interfaces(), |traffic| {
                traffic.forwarded += 1;
                traffic.octets_sent += size as u64;
            }),
            Event::TcProcessed { interface, size, .. } => self.count([interface], |traffic| {
                traffic.received += 1;
                traffic.octets_received += size as u64;
            }),
            _ => {}
        }
    }

    /// The next notification, for
    /// [`NhdpMib::offer_notification`](nhdp_mib::NhdpMib::offer_notification). They pile up until
    /// they are taken.
    pub fn poll_notification(&mut self) -> Option<(Cause, Notification)> {
        self.outbox.pop_front()
    }

    /// olsrv2AdminStatus.
    pub(crate) fn is_enabled(&self) -> bool {
        self.quiet_until.is_some()
    }

    /// What a notification names this router by, also when it tells that routing has stopped.
    fn last_originator(&self) -> IpAddr {
        let [ipv4, ipv6] = self.originators;
        let last = if self.lacks_ipv4 { ipv6.or(ipv4) } else { ipv4.or(ipv6) };
        last.or(self.configuration.originator).unwrap_or(UNKNOWN)
    }

    fn follow_originator(&mut self, new: IpAddr) {
        self.lacks_ipv4 &= new.is_ipv6();
        let old = self.originators[usize::from(new.is_ipv6())].replace(new);
        if let Some(old) = old.filter(|old| *old != new) {
            self.previous_originator = Some(old);
            self.outbox.push_back((Cause::Local, notifications::originator_change(new, old)));
        }
    }

    fn count(&mut self, on: impl IntoIterator<Item = InterfaceId>, add: impl Fn(&mut Traffic)) {
        for id in on {
            if let Some(Some(traffic)) = self.interfaces.get_mut(&id.0) {
                add(traffic);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::{Ipv4Addr, Ipv6Addr};

    use super::*;

    #[test]
    fn notifications_name_the_router_in_ipv6_while_ipv4_has_no_originator() {
        let ipv4 = Ipv4Addr::new(192, 0, 2, 1);
        let ipv6 = Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1);
        let mut mib = Olsrv2Mib::default();
        mib.observe(Instant::ZERO, &Olsrv2::new(1), &Event::Originator(Some(ipv6)));
        let names = [Some(ipv4), None, Some(ipv4)].map(|originator| {
            mib.observe(Instant::ZERO, &Olsrv2::new(1), &Event::Originator(originator));
            mib.last_originator()
        });
        assert_eq!(names, [IpAddr::from(ipv4), ipv6.into(), ipv4.into()]);
    }
}
