//! The sysctls that make a router of a host, and how they stand.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::ledger::Ledger;
use super::sysctl::{Device, Key, Proc, Sysctl};
use crate::{Family, Inlet, Obstacle, SysctlState, WantedSysctls};

const ALL_IPV4_FORWARDING: Sysctl = Sysctl(Device::All, Key::Ipv4Forwarding);
const ALL_IPV6_FORWARDING: Sysctl = Sysctl(Device::All, Key::Ipv6Forwarding);

pub(super) struct Sysctls(Ledger);

impl Sysctls {
    /// Takes over what a daemon that crashed has noted in the file at `path`.
    pub(super) fn open(proc: Proc<'_>, path: PathBuf) -> anyhow::Result<Self> {
        let mut sysctls = Self(Ledger::open(path));
        sysctls.yield_changed(proc)?;
        // To start the daemon is to ask for a router anew.
        sysctls.0.forget_yielded();
        Ok(sysctls)
    }

    /// Prepares the interfaces of the `mesh`, turns forwarding on where it is wanted, and puts all else back.
    pub(super) fn reconcile(
        &mut self,
        proc: Proc<'_>,
        mesh: &BTreeSet<Inlet>,
        wanted: &WantedSysctls,
    ) -> anyhow::Result<()> {
        self.yield_changed(proc)?;
        let mut plan = Plan { proc, ledger: &self.0, values: BTreeMap::new() };
        if wanted.may_change {
            plan.prepare_mesh(mesh, &wanted.forwarding);
            plan.forward_ipv4(&interfaces(&wanted.forwarding, Family::Ipv4));
            plan.forward_ipv6(&interfaces(&wanted.forwarding, Family::Ipv6));
        }
        let values = plan.values;
        self.0.reconcile(proc, &values)
    }

    fn yield_changed(&mut self, proc: Proc<'_>) -> anyhow::Result<()> {
        // Whoever sets net.ipv4.ip_forward sets forwarding for each interface, also where it was on.
        if self.0.yield_changed(proc)?.contains(&ALL_IPV4_FORWARDING) {
            self.0.disown(|Sysctl(_, key)| key == Key::Ipv4Forwarding);
        }
        Ok(())
    }

    pub(super) fn state(
        &self,
        proc: Proc<'_>,
        mesh: &BTreeSet<Inlet>,
        wanted: &WantedSysctls,
    ) -> SysctlState {
        let obstacle = |sysctls: &[Sysctl]| {
            if wanted.may_change { self.0.obstacle(sysctls) } else { Obstacle::NotAllowed }
        };
        let mut state = SysctlState {
            ipv6_forwards_all_or_none: !has_force_forwarding(proc),
            ..SysctlState::default()
        };
        for interface in proc.0.iter().map(|one| one.index) {
            for inlet in Family::ALL.map(|family| Inlet { family, interface }) {
                let switches = forwarding_switches(inlet);
                let on = Vec::from_iter(switches.iter().filter(|one| proc.is_on(**one)));
                if on.iter().any(|one| !self.0.has_turned_on(**one)) {
                    state.hosts_forwarding.insert(inlet);
                } else if on.is_empty() && wanted.forwarding.contains(&inlet) {
                    state.not_forwarding.insert(inlet, obstacle(&switches));
                }
            }
        }
        for interface in interfaces(mesh, Family::Ipv4) {
            let both = |key| [Device::All, Device::Interface(interface)].map(|on| Sysctl(on, key));
            let faults = [
                (&mut state.redirecting, Key::Ipv4SendRedirects, 1),
                (&mut state.strict_filters, Key::Ipv4RpFilter, 1),
                (&mut state.loose_filters, Key::Ipv4RpFilter, 2),
            ];
            for (found, key, value) in faults {
                // The kernel goes by the greater of the two.
                if both(key).into_iter().filter_map(|one| proc.read(one)).max() == Some(value) {
                    found.insert(interface, obstacle(&both(key)));
                }
            }
        }
        // Only a router that forwards has a cause to redirect.
        state.redirecting.retain(|&interface, _| {
            wanted.forwarding.contains(&Inlet { family: Family::Ipv4, interface })
        });
        state
    }
}

/// The values that are wanted, as they are being worked out.
struct Plan<'a> {
    proc: Proc<'a>,
    ledger: &'a Ledger,
    values: BTreeMap<Sysctl, u8>,
}

impl Plan<'_> {
    fn original(&self, sysctl: Sysctl) -> Option<u8> {
        self.ledger.original(self.proc, sysctl)
    }

    fn set(&mut self, interfaces: &[u32], key: Key, value: u8) {
        let each = interfaces.iter().map(|index| Sysctl(Device::Interface(*index), key));
        self.values.extend(each.map(|sysctl| (sysctl, value)));
    }

    /// A relay sends a packet out where it came in, and must not point the sender at a router that it cannot hear.
    /// And as metrics differ by direction, packets come by other ways than ours go.
    fn prepare_mesh(&mut self, mesh: &BTreeSet<Inlet>, forwarding: &BTreeSet<Inlet>) {
        let ipv4 = interfaces(mesh, Family::Ipv4);
        self.turn_off(&ipv4, Key::Ipv4RpFilter);
        // An interface that forwards accepts redirects only if both its own value and that for all say so.
        if ipv4
            .iter()
            .all(|&interface| forwarding.contains(&Inlet { family: Family::Ipv4, interface }))
        {
            self.turn_off(&ipv4, Key::Ipv4SendRedirects);
            self.set(&ipv4, Key::Ipv4AcceptRedirects, 0);
        } else {
            self.turn_off(&ipv4, Key::Ipv4AcceptRedirects);
        }
        self.set(&interfaces(mesh, Family::Ipv6), Key::Ipv6AcceptRedirects, 0);
    }

    /// For a key where the kernel goes by the greater of an interface's value and that for all.
    /// The other devices get the value for all as their own, so that nothing changes for them.
    fn turn_off(&mut self, interfaces: &[u32], key: Key) {
        if interfaces.is_empty() {
            return;
        }
        let for_all = self.original(Sysctl(Device::All, key)).unwrap_or(0);
        if for_all > 0 {
            for sysctl in self.proc.devices().map(|device| Sysctl(device, key)) {
                if self.original(sysctl).is_some_and(|own| own < for_all) {
                    self.values.insert(sysctl, for_all);
                }
            }
        }
        self.values.insert(Sysctl(Device::All, key), 0);
        self.set(interfaces, key, 0);
    }

    /// The switch for all interfaces is only watched. Once someone has changed it, forwarding is theirs.
    fn forward_ipv4(&mut self, interfaces: &[u32]) {
        if let Some(for_all) = self.original(ALL_IPV4_FORWARDING) {
            self.values.insert(ALL_IPV4_FORWARDING, for_all);
            self.set(interfaces, Key::Ipv4Forwarding, 1);
        }
    }

    fn forward_ipv6(&mut self, interfaces: &[u32]) {
        let Some(for_all) = self.original(ALL_IPV6_FORWARDING) else { return };
        self.values.insert(ALL_IPV6_FORWARDING, for_all);
        if for_all != 0 || interfaces.is_empty() {
            return;
        }
        if has_force_forwarding(self.proc) {
            return self.set(interfaces, Key::Ipv6ForceForwarding, 1);
        }
        self.values.insert(ALL_IPV6_FORWARDING, 1);
        // That drops the default routes from router advertisements, except where accept_ra is 2.
        for device in self.proc.devices().filter(|device| *device != Device::Default) {
            let is_host = !self.proc.is_on(Sysctl(device, Key::Ipv6Forwarding));
            if is_host && self.original(Sysctl(device, Key::Ipv6AcceptRa)) == Some(1) {
                self.values.insert(Sysctl(device, Key::Ipv6AcceptRa), 2);
            }
        }
    }
}

fn interfaces(inlets: &BTreeSet<Inlet>, family: Family) -> Vec<u32> {
    inlets.iter().filter(|one| one.family == family).map(|one| one.interface).collect()
}

/// Linux has it from 6.17 on.
fn has_force_forwarding(proc: Proc<'_>) -> bool {
    proc.read(Sysctl(Device::All, Key::Ipv6ForceForwarding)).is_some()
}

/// The sysctls of which any one makes an interface forward.
fn forwarding_switches(inlet: Inlet) -> Vec<Sysctl> {
    let device = Device::Interface(inlet.interface);
    match inlet.family {
        Family::Ipv4 => vec![Sysctl(device, Key::Ipv4Forwarding)],
        Family::Ipv6 => vec![ALL_IPV6_FORWARDING, Sysctl(device, Key::Ipv6ForceForwarding)],
    }
}
