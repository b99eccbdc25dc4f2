//! The sysctls that make a router of a host, and how they stand.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::ledger::Ledger;
use super::sysctl::{Device, Key, OFF, ON, Proc, Sysctl};
use crate::{Family, Inlet, Obstacle, SysctlState, WantedSysctls};

const ALL_IPV4_FORWARDING: Sysctl = Sysctl(Device::All, Key::Ipv4Forwarding);
const ALL_IPV6_FORWARDING: Sysctl = Sysctl(Device::All, Key::Ipv6Forwarding);

// The values of `rp_filter`.
const STRICT_FILTER: u8 = 1;
const LOOSE_FILTER: u8 = 2;
// The values of `accept_ra`.
const ACCEPT_RA_UNLESS_FORWARDING: u8 = 1;
const ACCEPT_RA_ALWAYS: u8 = 2;

/// Decides which sysctls a router needs, and has the ledger set them.
pub(super) struct Sysctls {
    ledger: Ledger,
}

impl Sysctls {
    /// Takes over what a daemon that crashed has noted in the file at `path`.
    pub(super) fn open(proc: Proc<'_>, path: PathBuf) -> anyhow::Result<Self> {
        let mut sysctls = Self { ledger: Ledger::open(path) };
        sysctls.yield_changed(proc)?;
        // Whoever starts the daemon asks for a router, whatever they changed while it was down.
        sysctls.ledger.forget_yielded();
        Ok(sysctls)
    }

    /// Prepares the interfaces of the `mesh`, turns forwarding on where it is wanted, and puts all
    /// other sysctls back.
    pub(super) fn reconcile(
        &mut self,
        proc: Proc<'_>,
        mesh: &BTreeSet<Inlet>,
        wanted: &WantedSysctls,
    ) -> anyhow::Result<()> {
        self.yield_changed(proc)?;
        let mut plan = Plan { proc, ledger: &self.ledger, values: BTreeMap::new() };
        if wanted.may_change {
            plan.prepare_mesh(mesh, &wanted.forwarding);
            plan.forward_ipv4(&interfaces(&wanted.forwarding, Family::Ipv4));
            plan.forward_ipv6(&interfaces(&wanted.forwarding, Family::Ipv6));
        }
        let values = plan.values;
        self.ledger.reconcile(proc, &values)
    }

    /// Gives up the sysctls that someone else has changed.
    fn yield_changed(&mut self, proc: Proc<'_>) -> anyhow::Result<()> {
        let changed = self.ledger.yield_changed(proc)?;
        // Whoever sets net.ipv4.ip_forward sets forwarding for each interface, also where it was
        // on.
        if changed.contains(&ALL_IPV4_FORWARDING) {
            self.ledger.disown(Key::Ipv4Forwarding);
        }
        Ok(())
    }

    /// Reads the sysctls, and says where they are not as a router needs them.
    pub(super) fn state(
        &self,
        proc: Proc<'_>,
        mesh: &BTreeSet<Inlet>,
        wanted: &WantedSysctls,
    ) -> SysctlState {
        let mut state = SysctlState {
            ipv6_forwards_all_or_none: !has_force_forwarding(proc),
            ..SysctlState::default()
        };
        for interface in proc.interfaces() {
            for family in Family::ALL {
                self.check_forwarding(proc, Inlet { family, interface }, wanted, &mut state);
            }
        }
        for interface in interfaces(mesh, Family::Ipv4) {
            self.check_mesh_interface(proc, interface, wanted, &mut state);
        }
        state
    }

    /// Notes whether an interface forwards by the host's own doing, or fails to forward.
    fn check_forwarding(
        &self,
        proc: Proc<'_>,
        inlet: Inlet,
        wanted: &WantedSysctls,
        state: &mut SysctlState,
    ) {
        let switches = forwarding_switches(inlet);
        let turned_on =
            Vec::from_iter(switches.iter().copied().filter(|switch| proc.is_on(*switch)));
        if turned_on.iter().any(|switch| !self.ledger.has_turned_on(*switch)) {
            state.hosts_forwarding.insert(inlet);
        } else if turned_on.is_empty() && wanted.forwarding.contains(&inlet) {
            state.not_forwarding.insert(inlet, self.obstacle(&switches, wanted));
        }
    }

    /// Notes whether an IPv4 interface of the mesh sends redirects, or filters by the reverse path.
    fn check_mesh_interface(
        &self,
        proc: Proc<'_>,
        interface: u32,
        wanted: &WantedSysctls,
        state: &mut SysctlState,
    ) {
        // The kernel goes by the greater of the interface's value and the value for all.
        let pair = |key| [Sysctl(Device::All, key), Sysctl(Device::Interface(interface), key)];
        let value = |key| pair(key).into_iter().filter_map(|sysctl| proc.read(sysctl)).max();
        let obstacle = |key| self.obstacle(&pair(key), wanted);

        // Only a router that forwards has a cause to redirect.
        let forwards = wanted.forwarding.contains(&Inlet { family: Family::Ipv4, interface });
        if forwards && value(Key::Ipv4SendRedirects) == Some(ON) {
            state.redirecting.insert(interface, obstacle(Key::Ipv4SendRedirects));
        }
        let filters = match value(Key::Ipv4RpFilter) {
            Some(STRICT_FILTER) => &mut state.strict_filters,
            Some(LOOSE_FILTER) => &mut state.loose_filters,
            _ => return,
        };
        filters.insert(interface, obstacle(Key::Ipv4RpFilter));
    }

    /// Why a setting that rests on these sysctls is not as it is wanted.
    fn obstacle(&self, sysctls: &[Sysctl], wanted: &WantedSysctls) -> Obstacle {
        if wanted.may_change { self.ledger.obstacle(sysctls) } else { Obstacle::NotAllowed }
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
        for &interface in interfaces {
            self.values.insert(Sysctl(Device::Interface(interface), key), value);
        }
    }

    /// Turns off redirects and reverse-path filters on the interfaces of the mesh.
    ///
    /// A relay sends a packet out where it came in, and must not point the sender at a router that
    /// the sender cannot hear. And as metrics differ by direction, packets come by other paths than
    /// ours go.
    fn prepare_mesh(&mut self, mesh: &BTreeSet<Inlet>, forwarding: &BTreeSet<Inlet>) {
        let ipv4 = interfaces(mesh, Family::Ipv4);
        self.turn_off(&ipv4, Key::Ipv4RpFilter);
        let forwards =
            |&interface: &u32| forwarding.contains(&Inlet { family: Family::Ipv4, interface });
        if ipv4.iter().all(forwards) {
            self.turn_off(&ipv4, Key::Ipv4SendRedirects);
            // An interface that forwards accepts redirects only if both its own value and the value
            // for all say so. So the value for all can stay.
            self.set(&ipv4, Key::Ipv4AcceptRedirects, OFF);
        } else {
            self.turn_off(&ipv4, Key::Ipv4AcceptRedirects);
        }
        self.set(&interfaces(mesh, Family::Ipv6), Key::Ipv6AcceptRedirects, OFF);
    }

    /// Turns a key off on these interfaces, where the kernel goes by the greater of an interface's
    /// value and the value for all.
    ///
    /// The value for all must then go to 0 too. So that nothing changes for the other devices, they
    /// get it as their own: if `all.rp_filter` was 2 and `eth1.rp_filter` 0, the second becomes 2.
    fn turn_off(&mut self, interfaces: &[u32], key: Key) {
        if interfaces.is_empty() {
            return;
        }
        let for_all = self.original(Sysctl(Device::All, key)).unwrap_or(OFF);
        if for_all != OFF {
            for device in self.proc.devices() {
                let sysctl = Sysctl(device, key);
                if self.original(sysctl).is_some_and(|own| own < for_all) {
                    self.values.insert(sysctl, for_all);
                }
            }
        }
        self.values.insert(Sysctl(Device::All, key), OFF);
        self.set(interfaces, key, OFF);
    }

    /// Turns IPv4 forwarding on for these interfaces, unless someone has changed the switch for all
    /// interfaces. From then on, forwarding is theirs.
    fn forward_ipv4(&mut self, interfaces: &[u32]) {
        let Some(for_all) = self.original(ALL_IPV4_FORWARDING) else { return };
        // To want the value that the switch has is to have the ledger watch it.
        self.values.insert(ALL_IPV4_FORWARDING, for_all);
        self.set(interfaces, Key::Ipv4Forwarding, ON);
    }

    /// Turns IPv6 forwarding on for these interfaces, or for all if the kernel has no other way.
    /// As in IPv4, forwarding is left to whoever changes the switch for all.
    fn forward_ipv6(&mut self, interfaces: &[u32]) {
        let Some(for_all) = self.original(ALL_IPV6_FORWARDING) else { return };
        self.values.insert(ALL_IPV6_FORWARDING, for_all);
        if for_all != OFF || interfaces.is_empty() {
            return;
        }
        if has_force_forwarding(self.proc) {
            self.set(interfaces, Key::Ipv6ForceForwarding, ON);
        } else {
            self.values.insert(ALL_IPV6_FORWARDING, ON);
            self.keep_router_advertisements();
        }
    }

    /// Keeps the default routes from router advertisements. Turning on IPv6 forwarding for all
    /// drops them, except where `accept_ra` is 2.
    fn keep_router_advertisements(&mut self) {
        for device in self.proc.devices().filter(|device| *device != Device::Default) {
            let accept_ra = Sysctl(device, Key::Ipv6AcceptRa);
            let is_host = !self.proc.is_on(Sysctl(device, Key::Ipv6Forwarding));
            if is_host && self.original(accept_ra) == Some(ACCEPT_RA_UNLESS_FORWARDING) {
                self.values.insert(accept_ra, ACCEPT_RA_ALWAYS);
            }
        }
    }
}

/// The ifindexes of the inlets in one family.
fn interfaces(inlets: &BTreeSet<Inlet>, family: Family) -> Vec<u32> {
    inlets.iter().filter(|inlet| inlet.family == family).map(|inlet| inlet.interface).collect()
}

/// Whether IPv6 forwarding can be turned on for one interface, as it can from Linux 6.17 on.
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
