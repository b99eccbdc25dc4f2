//! Link qualities that come from outside.

use std::net::IpAddr;
use std::str::FromStr;

use nhdp_proto::{Address, Instant, InterfaceId, LinkQuality, Quality, Router};
use serde::{Deserialize, Serialize};

use crate::Node;

/// A link's quality, written `IFACE ADDRESS VALUE`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Measurement {
    interface: String,
    address: IpAddr,
    value: f32,
}

impl FromStr for Measurement {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let [interface, address, value] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("expected IFACE ADDRESS VALUE, such as wlan0 192.0.2.2 0.8".into());
        };
        // The interface says the zone already.
        let address = address.strip_suffix(&format!("%{interface}")).unwrap_or(address);
        let number = value.parse().ok().filter(|number| Quality::new(*number).is_some());
        Ok(Self {
            interface: interface.into(),
            address: address.parse().map_err(|_| format!("{address:?} is not an IP address"))?,
            value: number.ok_or(format!("{value:?} is not a quality from 0 to 1"))?,
        })
    }
}

impl Node {
    pub(super) fn set_quality(
        &mut self,
        now: Instant,
        measurement: &Measurement,
    ) -> Result<(), String> {
        let Measurement { interface, address, value } = measurement;
        self.named_interfaces(Some(interface))?;
        let name = interface.escape_debug();
        let managed = self.managed.iter().find(|managed| managed.host.is_called(interface));
        let id = managed
            .filter(|managed| managed.settings.parameters.link_quality == LinkQuality::External)
            .ok_or(format!("{name} takes no qualities: set its link_quality to \"external\""))?
            .id();
        let quality = Quality::new(*value).ok_or("a quality is from 0 to 1")?;
        let found = match *address {
            IpAddr::V4(address) => set(&mut self.ipv4.router, now, id, address, quality),
            IpAddr::V6(address) => set(&mut self.ipv6.router, now, id, address, quality),
        };
        self.drain(now);
        found.then_some(()).ok_or(format!(
            "{name} has no link to {address}; the value is kept for one that comes soon"
        ))
    }
}

fn set<A: Address>(
    router: &mut Router<A>,
    now: Instant,
    interface: InterfaceId,
    address: A,
    quality: Quality,
) -> bool {
    let link = router.link_of_source(interface, address).map(|link| link.id());
    if link.is_none() {
        router.expect_link_quality(now, interface, address.into(), quality);
    }
    link.is_some_and(|link| router.set_link_quality(now, link, quality))
}
