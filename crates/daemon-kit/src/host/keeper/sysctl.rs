//! One setting of a network device, under /proc/sys/net.

use std::fs::{self, OpenOptions};
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Family, HostInterface};

pub(super) const OFF: u8 = 0;
pub(super) const ON: u8 = 1;

/// The directory under `conf/` that a sysctl is in.
///
/// Sysctls are set in the order of these variants, and put back in the reverse. So an interface has
/// its own value for as long as the value for all is changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(super) enum Device {
    /// An interface by its ifindex, which outlasts a change of name.
    Interface(u32),
    /// What a new interface starts with.
    Default,
    /// What holds for all interfaces, beside their own values.
    All,
}

/// The name of a sysctl that each device has.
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

/// One sysctl, such as `net.ipv4.conf.all.rp_filter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(super) struct Sysctl(pub(super) Device, pub(super) Key);

impl Key {
    /// The family and the file name in the sysctl's path.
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

/// Reads and writes the sysctls in /proc, where an interface goes by its present name.
#[derive(Clone, Copy)]
pub(super) struct Proc<'a> {
    interfaces: &'a [HostInterface],
}

impl<'a> Proc<'a> {
    /// The sysctls of a host with these interfaces, which must be sorted by ifindex.
    pub(super) fn new(interfaces: &'a [HostInterface]) -> Self {
        Self { interfaces }
    }

    /// The ifindex of each interface.
    pub(super) fn interfaces(self) -> impl Iterator<Item = u32> {
        self.interfaces.iter().map(|interface| interface.index)
    }

    /// Each interface, and the default for new ones.
    pub(super) fn devices(self) -> impl Iterator<Item = Device> {
        self.interfaces().map(Device::Interface).chain([Device::Default])
    }

    /// Whether the device of a sysctl exists.
    pub(super) fn has_device(self, sysctl: Sysctl) -> bool {
        self.path(sysctl).is_ok()
    }

    /// Reads a sysctl. `None` if the kernel or the device has no such sysctl.
    pub(super) fn try_read(self, sysctl: Sysctl) -> io::Result<Option<u8>> {
        match self.path(sysctl).and_then(fs::read_to_string) {
            Ok(text) => Ok(text.trim().parse().ok()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Reads a sysctl. `None` if it does not exist, or cannot be read now.
    pub(super) fn read(self, sysctl: Sysctl) -> Option<u8> {
        self.try_read(sysctl).unwrap_or(None)
    }

    /// Whether a sysctl can be read, and is not 0.
    pub(super) fn is_on(self, sysctl: Sysctl) -> bool {
        self.read(sysctl).is_some_and(|value| value != OFF)
    }

    /// Fails as [`Self::write`] would, but changes nothing.
    pub(super) fn check_writable(self, sysctl: Sysctl) -> io::Result<()> {
        OpenOptions::new().write(true).open(self.path(sysctl)?)?;
        Ok(())
    }

    /// Changes this one sysctl, and undoes what the kernel changes along with it.
    pub(super) fn write(self, sysctl: Sysctl, value: u8) -> io::Result<()> {
        let overwritten = self.overwritten_by(sysctl);
        fs::write(self.path(sysctl)?, value.to_string())?;
        for (other, old_value) in overwritten {
            if old_value != value {
                // The interface may have gone meanwhile.
                let _ = self.write(other, old_value);
            }
        }
        Ok(())
    }

    /// The sysctls that the kernel overwrites when this one is written, with their present values.
    ///
    /// The kernel copies IPv6's `all.forwarding` to each device, where the value decides whether
    /// the device behaves as a host.
    fn overwritten_by(self, sysctl: Sysctl) -> Vec<(Sysctl, u8)> {
        if sysctl != Sysctl(Device::All, Key::Ipv6Forwarding) {
            return Vec::new();
        }
        let copies = self.devices().map(|device| Sysctl(device, Key::Ipv6Forwarding));
        copies.filter_map(|copy| Some((copy, self.read(copy)?))).collect()
    }

    fn path(self, Sysctl(device, key): Sysctl) -> io::Result<PathBuf> {
        let directory = match device {
            Device::All => "all",
            Device::Default => "default",
            Device::Interface(index) => self.name_of(index).ok_or(io::ErrorKind::NotFound)?,
        };
        let (family, name) = key.spelling();
        Ok(format!("/proc/sys/net/{}/conf/{directory}/{name}", family.label()).into())
    }

    fn name_of(self, index: u32) -> Option<&'a str> {
        let position = self.interfaces.binary_search_by_key(&index, |known| known.index).ok()?;
        Some(&self.interfaces[position].name)
    }
}
