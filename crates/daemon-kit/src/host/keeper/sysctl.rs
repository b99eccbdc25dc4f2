//! One setting of a network device, under /proc/sys/net.

use std::fs::{self, OpenOptions};
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Family, HostInterface};

/// Sysctls are set in this order, and put back in the reverse. So an interface has its own value
/// for as long as the value for all is changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(super) enum Device {
    /// An interface by its ifindex, which outlasts a change of name.
    Interface(u32),
    /// What a new interface starts with.
    Default,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(super) enum Key {
    Ipv4Forwarding,
    Ipv4SendRedirects,
    Ipv4AcceptRedirects,
    Ipv4RpFilter,
    Ipv6Forwarding,
    Ipv6ForceForwarding,
    Ipv6AcceptRedirects,
    Ipv6AcceptRa,
    IgnoreRoutesWithLinkdown(Family),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(super) struct Sysctl(pub(super) Device, pub(super) Key);

impl Key {
    fn spelling(self) -> (Family, &'static str) {
        match self {
            Self::Ipv4Forwarding => (Family::Ipv4, "forwarding"),
            Self::Ipv4SendRedirects => (Family::Ipv4, "send_redirects"),
            Self::Ipv4AcceptRedirects => (Family::Ipv4, "accept_redirects"),
            Self::Ipv4RpFilter => (Family::Ipv4, "rp_filter"),
            Self::Ipv6Forwarding => (Family::Ipv6, "forwarding"),
            Self::Ipv6ForceForwarding => (Family::Ipv6, "force_forwarding"),
            Self::Ipv6AcceptRedirects => (Family::Ipv6, "accept_redirects"),
            Self::Ipv6AcceptRa => (Family::Ipv6, "accept_ra"),
            Self::IgnoreRoutesWithLinkdown(family) => (family, "ignore_routes_with_linkdown"),
        }
    }
}

/// The sysctls of a host that has these interfaces, which are sorted by ifindex.
#[derive(Clone, Copy)]
pub(super) struct Proc<'a>(pub(super) &'a [HostInterface]);

impl Proc<'_> {
    /// Each interface, and the default for new ones.
    pub(super) fn devices(self) -> impl Iterator<Item = Device> {
        self.0.iter().map(|one| Device::Interface(one.index)).chain([Device::Default])
    }

    /// Whether the device of a sysctl exists.
    pub(super) fn has_device(self, sysctl: Sysctl) -> bool {
        self.path(sysctl).is_ok()
    }

    /// `None` if the kernel or the device has no such sysctl.
    pub(super) fn try_read(self, sysctl: Sysctl) -> io::Result<Option<u8>> {
        match self.path(sysctl).and_then(fs::read_to_string) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            text => Ok(text?.trim().parse().ok()),
        }
    }

    /// `None` also if it cannot be read now.
    pub(super) fn read(self, sysctl: Sysctl) -> Option<u8> {
        self.try_read(sysctl).ok().flatten()
    }

    pub(super) fn is_on(self, sysctl: Sysctl) -> bool {
        self.read(sysctl).is_some_and(|value| value != 0)
    }

    /// Fails as [`Self::write`] would, but changes nothing.
    pub(super) fn check_writable(self, sysctl: Sysctl) -> io::Result<()> {
        OpenOptions::new().write(true).open(self.path(sysctl)?).map(drop)
    }

    /// Changes this one sysctl, and no other.
    pub(super) fn write(self, sysctl: Sysctl, value: u8) -> io::Result<()> {
        // The kernel copies this one to each device, where it decides whether that behaves as a host.
        let mut overwritten = Vec::new();
        if sysctl == Sysctl(Device::All, Key::Ipv6Forwarding) {
            let each = self.devices().map(|device| Sysctl(device, Key::Ipv6Forwarding));
            overwritten.extend(each.filter_map(|one| Some((one, self.read(one)?))));
        }
        fs::write(self.path(sysctl)?, value.to_string())?;
        for (one, old) in overwritten.into_iter().filter(|(_, old)| *old != value) {
            // An interface may have gone meanwhile.
            self.write(one, old).ok();
        }
        Ok(())
    }

    fn path(self, Sysctl(device, key): Sysctl) -> io::Result<PathBuf> {
        let device = match device {
            Device::All => "all",
            Device::Default => "default",
            Device::Interface(index) => {
                let position = self.0.binary_search_by_key(&index, |one| one.index);
                &self.0[position.or(Err(io::ErrorKind::NotFound))?].name
            }
        };
        let (family, name) = key.spelling();
        Ok(format!("/proc/sys/net/{}/conf/{device}/{name}", family.label()).into())
    }
}
