//! Finds out which of the node's interfaces are Wi-Fi ones, and asks their drivers.

mod drivers;
mod stations;

use std::task::{Context, Poll};

use daemon_kit::Instant;
use daemon_kit::host::netlink::Nl80211;
use nhdp_node::{LinkReport, LinkSource, Node};

use self::drivers::Drivers;
use super::collector::Collector;

/// The collector of what Wi-Fi drivers know of their stations.
#[derive(Default)]
pub(super) struct Wifi {
    /// The ifindex of each interface whose driver is to be asked, should it be a Wi-Fi one.
    candidates: Vec<u32>,
    /// The drivers. This is `None` while no candidate has one, so that nothing wakes the task.
    drivers: Option<Drivers>,
}

impl Collector for Wifi {
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match &mut self.drivers {
            Some(drivers) => drivers.poll(cx),
            None => Poll::Pending,
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.drivers.as_ref()?.deadline()
    }

    fn collect(&mut self, now: Instant, node: &mut Node) -> Vec<LinkReport> {
        let candidates = || node.interfaces_with(LinkSource::Wifi).map(|interface| interface.index);
        if !candidates().eq(self.candidates.iter().copied()) {
            self.candidates = candidates().collect();
            // Nothing says that this host has Wi-Fi at all, so a failure is no cause for a warning.
            if let Err(error) = self.find_drivers(now) {
                tracing::debug!("cannot look for Wi-Fi interfaces: {error:#}");
            }
        }
        match &mut self.drivers {
            Some(drivers) => drivers.collect(now, node),
            None => Vec::new(),
        }
    }
}

impl Wifi {
    /// Asks nl80211 which of the candidates are Wi-Fi interfaces, and follows those from now on.
    fn find_drivers(&mut self, now: Instant) -> anyhow::Result<()> {
        let nl80211 = if self.candidates.is_empty() { None } else { Nl80211::find()? };
        let Some(nl80211) = nl80211 else {
            self.drivers = None;
            return Ok(());
        };
        let mut indexes = nl80211.interfaces()?;
        indexes.retain(|index| self.candidates.contains(index));
        if indexes.is_empty() {
            self.drivers = None;
            return Ok(());
        }
        let drivers = match &mut self.drivers {
            Some(drivers) if drivers.nl80211 == nl80211 => drivers,
            // This is the first Wi-Fi interface, or the kernel has loaded nl80211 anew.
            outdated => outdated.insert(Drivers::new(now, nl80211)?),
        };
        drivers.set_interfaces(&indexes);
        Ok(())
    }
}
