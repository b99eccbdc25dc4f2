//! NHDP's keys in `[router]`, `[limits]` and `[notifications]`.

use daemon_kit::{Time, Values, section};
use nhdp_mib::Controls;
use nhdp_proto::{Limits, RouterParameters};

use super::interface::Interface;
use super::values::Period;
use crate::store::{Count, Store};

section! {
    /// The router's validity times (RFC 6130 §15.3). [`derived`] gives N_HOLD_TIME the default
    /// that suits the interfaces.
    pub(crate) struct HoldTimes in "router" {
        n_hold_time: Time = Time::of(RouterParameters::default().n_hold_time);
        i_hold_time: Time = n_hold_time;
    }
}

section! {
    /// The limits on NHDP's tables. They hold for each family by itself.
    pub(crate) struct TableLimits in "limits" {
        links: Count = Count(Limits::default().links);
        neighbors: Count = Count(Limits::default().neighbors);
        neighbor_addresses: Count = Count(Limits::default().neighbor_addresses);
        two_hop: Count = Count(Limits::default().two_hop);
        lost_neighbors: Count = Count(Limits::default().lost_neighbors);
        removed_addresses: Count = Count(Limits::default().removed_addresses);
        neighbor_links: Count = Count(Limits::default().neighbor_links);
        neighbor_two_hop: Count = Count(Limits::default().neighbor_two_hop);
        known_addresses: Count = Count(Limits::default().known_addresses);
        max_validity: Period = Period(Time::of(Limits::default().max_validity));
    }
}

section! {
    /// When NHDP-MIB sends notifications (RFC 7939 §5.1).
    pub(crate) struct Notifications in "notifications" {
        quiet_start: Time;
        window: Time = Time::of(Controls::default().window);
        max_per_window: u16 = Controls::default().max_per_window;
        neighbor_threshold: u8 = Controls::default().neighbors.changes;
        neighbor_window: Time = Time::of(Controls::default().neighbors.window);
        two_hop_threshold: u8 = Controls::default().two_hop.changes;
        two_hop_window: Time = Time::of(Controls::default().two_hop.window);
    }
}

/// The global defaults that derive from the interfaces: N_HOLD_TIME is the longest L_HOLD_TIME.
pub(crate) fn derived(interfaces: &[Values], defaults: &Values) -> Values {
    let manet = interfaces.iter().map(Interface::of).filter(|interface| interface.manet);
    let longest = manet.map(|interface| interface.l_hold_time).max();
    let mut values = Values::default();
    values.set(HoldTimes::n_hold_time, longest.unwrap_or(Interface::of(defaults).l_hold_time));
    values
}

/// The parameters of each family's router.
pub(crate) fn router_parameters(store: &Store) -> RouterParameters {
    let given = store.given_or_derived();
    let times = HoldTimes::of(&given);
    let mut parameters = RouterParameters::default();
    parameters.n_hold_time = times.n_hold_time.duration();
    parameters.i_hold_time = times.i_hold_time.duration();
    parameters.limits = TableLimits::of(&given).limits();
    parameters
}

impl TableLimits {
    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.links = self.links.0;
        limits.neighbors = self.neighbors.0;
        limits.neighbor_addresses = self.neighbor_addresses.0;
        limits.two_hop = self.two_hop.0;
        limits.lost_neighbors = self.lost_neighbors.0;
        limits.removed_addresses = self.removed_addresses.0;
        limits.neighbor_links = self.neighbor_links.0;
        limits.neighbor_two_hop = self.neighbor_two_hop.0;
        limits.known_addresses = self.known_addresses.0;
        limits.max_validity = self.max_validity.0.duration();
        limits
    }
}

/// The `[notifications]` section as NHDP-MIB takes it.
pub(crate) fn notification_controls(store: &Store) -> Controls {
    let keys = Notifications::of(&store.given());
    let mut controls = Controls::default();
    controls.quiet_start = keys.quiet_start.map(Time::duration);
    controls.window = keys.window.duration();
    controls.max_per_window = keys.max_per_window;
    controls.neighbors.changes = keys.neighbor_threshold;
    controls.neighbors.window = keys.neighbor_window.duration();
    controls.two_hop.changes = keys.two_hop_threshold;
    controls.two_hop.window = keys.two_hop_window.duration();
    controls
}
