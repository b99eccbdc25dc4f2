//! NHDP's keys in `[router]`, `[limits]` and `[notifications]`.

use daemon_kit::{Time, Values, section};
use nhdp_mib::Controls;
use nhdp_proto::{Limits, RouterParameters};

use super::interface::Interface;
use super::values::Period;
use crate::store::{Count, Store};

section! {
    /// RFC 6130 §15.3. [`derived`] gives N_HOLD_TIME the default that suits the interfaces.
    pub(crate) struct HoldTimes in "router" {
        n_hold_time: Time = Time::of(RouterParameters::default().n_hold_time);
        i_hold_time: Time = n_hold_time;
    }
}

section! {
    /// They hold for each family by itself.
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

/// N_HOLD_TIME defaults to L_HOLD_TIME, and so to the longest one where the interfaces differ.
pub(crate) fn derived(interfaces: &[Values], defaults: &Values) -> Values {
    let manet = interfaces.iter().map(Interface::of).filter(|interface| interface.manet);
    let longest = manet.map(|interface| interface.l_hold_time).max();
    let mut values = Values::default();
    values.set(HoldTimes::n_hold_time, longest.unwrap_or(Interface::of(defaults).l_hold_time));
    values
}

pub(crate) fn router_parameters(store: &Store) -> RouterParameters {
    let given = store.given_or_derived();
    let (times, limits) = (HoldTimes::of(&given), TableLimits::of(&given));
    let mut p = RouterParameters::default();
    (p.n_hold_time, p.i_hold_time) = (times.n_hold_time.duration(), times.i_hold_time.duration());
    p.limits.links = limits.links.0;
    p.limits.neighbors = limits.neighbors.0;
    p.limits.neighbor_addresses = limits.neighbor_addresses.0;
    p.limits.two_hop = limits.two_hop.0;
    p.limits.lost_neighbors = limits.lost_neighbors.0;
    p.limits.removed_addresses = limits.removed_addresses.0;
    p.limits.neighbor_links = limits.neighbor_links.0;
    p.limits.neighbor_two_hop = limits.neighbor_two_hop.0;
    p.limits.known_addresses = limits.known_addresses.0;
    p.limits.max_validity = limits.max_validity.0.duration();
    p
}

pub(crate) fn notification_controls(store: &Store) -> Controls {
    let (keys, mut c) = (Notifications::of(&store.given()), Controls::default());
    c.quiet_start = keys.quiet_start.map(Time::duration);
    (c.window, c.max_per_window) = (keys.window.duration(), keys.max_per_window);
    c.neighbors.changes = keys.neighbor_threshold;
    c.neighbors.window = keys.neighbor_window.duration();
    c.two_hop.changes = keys.two_hop_threshold;
    c.two_hop.window = keys.two_hop_window.duration();
    c
}
