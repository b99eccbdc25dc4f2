//! The keys of `[notifications]` and `[metrics]`, and those of `[snmp]` that a SET can change.

use nhdp_mib::Controls;
use serde::{Deserialize, Serialize};
use snmp_agent::ZonedAddress;
use snmp_agent::settings::Time;

use super::section::section;

section! {
    /// `[notifications]`.
    NotificationOptions {
        quiet_start: Time,
        window: Time,
        max_per_window: u16,
        neighbor_threshold: u8,
        neighbor_window: Time,
        two_hop_threshold: u8,
        two_hop_window: Time,
    }
}

section! {
    /// `[metrics]`.
    MetricsOptions {
        listen: ZonedAddress,
        per_link: bool,
    }
}

section! {
    /// What can be SET in the agent's own MIB.
    SystemOptions {
        contact: String,
        name: String,
        location: String,
        authentication_traps: bool,
    }
}

impl NotificationOptions {
    pub(super) fn resolve(&self) -> Controls {
        let mut c = Controls::default();
        c.quiet_start = self.quiet_start.map(Time::duration);
        c.window = self.window.map_or(c.window, Time::duration);
        c.max_per_window = self.max_per_window.unwrap_or(c.max_per_window);
        c.neighbors.changes = self.neighbor_threshold.unwrap_or(c.neighbors.changes);
        c.neighbors.window = self.neighbor_window.map_or(c.neighbors.window, Time::duration);
        c.two_hop.changes = self.two_hop_threshold.unwrap_or(c.two_hop.changes);
        c.two_hop.window = self.two_hop_window.map_or(c.two_hop.window, Time::duration);
        c
    }

    pub(super) fn spelling_out(c: &Controls) -> Self {
        Self {
            quiet_start: c.quiet_start.map(Time::of),
            window: Some(Time::of(c.window)),
            max_per_window: Some(c.max_per_window),
            neighbor_threshold: Some(c.neighbors.changes),
            neighbor_window: Some(Time::of(c.neighbors.window)),
            two_hop_threshold: Some(c.two_hop.changes),
            two_hop_window: Some(Time::of(c.two_hop.window)),
        }
    }
}
