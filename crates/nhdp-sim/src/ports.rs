//! A port is one interface of one router. Its number gives both, and its addresses.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// The interface that every router has.
pub(crate) const FIRST_INTERFACE: &str = "eth0";
const MAX_INTERFACES: usize = 8;
const FIRST_ADDRESS: u32 = Ipv4Addr::new(10, 0, 0, 1).to_bits();

/// The ports of all routers. Those of the first interface have the numbers of their routers.
#[derive(Clone, Debug)]
pub(crate) struct Ports {
    routers: usize,
    /// The names of the interfaces. Only interfaces with the same name can hear each other.
    interfaces: Vec<String>,
    /// The ports of the other interfaces that exist.
    others: BTreeSet<usize>,
}

impl Ports {
    pub(crate) fn new(routers: usize) -> Self {
        Self { routers, interfaces: vec![FIRST_INTERFACE.into()], others: BTreeSet::new() }
    }

    /// The port of a router's interface, which it has from now on.
    pub(crate) fn add(&mut self, router: usize, interface: &str) -> Result<usize, String> {
        let known = self.interfaces.iter().position(|name| name == interface);
        if known.is_none() {
            if self.interfaces.len() == MAX_INTERFACES {
                return Err(format!("there may be {MAX_INTERFACES} names of interfaces"));
            }
            let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
            if !(1..=15).contains(&interface.len()) || !interface.chars().all(is_plain) {
                return Err(format!("{interface:?} is not an interface's name, such as \"wlan1\""));
            }
            self.interfaces.push(interface.into());
        }
        let port = known.unwrap_or(self.interfaces.len() - 1) * self.routers + router;
        if port >= self.routers {
            self.others.insert(port);
        }
        Ok(port)
    }

    pub(crate) fn routers(&self) -> usize {
        self.routers
    }

    pub(crate) fn interfaces(&self) -> &[String] {
        &self.interfaces
    }

    /// One more than the highest number of a port.
    pub(crate) fn len(&self) -> usize {
        self.routers * self.interfaces.len()
    }

    /// The ports of a router.
    pub(crate) fn of(&self, router: usize) -> impl Iterator<Item = usize> {
        (router..self.len())
            .step_by(self.routers)
            .filter(|port| *port < self.routers || self.others.contains(port))
    }

    /// The port of a router's interface with this ifindex.
    pub(crate) fn at(&self, router: usize, ifindex: u32) -> usize {
        (ifindex as usize - 1) * self.routers + router
    }

    pub(crate) fn router(&self, port: usize) -> usize {
        port % self.routers
    }

    pub(crate) fn ifindex(&self, port: usize) -> u32 {
        (port / self.routers) as u32 + 1
    }

    pub(crate) fn interface(&self, port: usize) -> &str {
        &self.interfaces[port / self.routers]
    }

    /// A port's IPv4 address, and its global and link-local IPv6 ones. The third router's second
    /// interface has 10.1.0.3, 2001:db8:1::3 and fe80::1:3.
    pub(crate) fn addresses(&self, port: usize) -> [IpAddr; 3] {
        let interface = (port / self.routers) as u16;
        let router = self.router(port) as u16;
        [
            Ipv4Addr::from_bits(FIRST_ADDRESS + (u32::from(interface) << 16) + u32::from(router))
                .into(),
            Ipv6Addr::new(0x2001, 0xdb8, interface, 0, 0, 0, 0, router + 1).into(),
            Ipv6Addr::new(0xfe80, 0, 0, 0, 0, 0, interface, router + 1).into(),
        ]
    }

    /// The port that has this address, which must be one of [`Self::addresses`].
    pub(crate) fn with_address(&self, address: IpAddr) -> usize {
        let [interface, number] = match address {
            IpAddr::V4(address) => [address.octets()[1].into(), address.to_bits() as u16],
            IpAddr::V6(address) if address.is_unicast_link_local() => {
                [6, 7].map(|i| address.segments()[i])
            }
            IpAddr::V6(address) => [2, 7].map(|i| address.segments()[i]),
        };
        usize::from(interface) * self.routers + usize::from(number) - 1
    }
}
