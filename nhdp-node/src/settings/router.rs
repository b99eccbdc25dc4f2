//! The keys of `[router]` and `[limits]`.

use std::num::NonZeroUsize;
use std::time::Duration;

use nhdp_proto::{Limits, RouterParameters};
use serde::{Deserialize, Serialize};

use snmp_agent::settings::Time;

use super::section::section;

section! {
    /// `[router]`.
    RouterOptions {
        n_hold_time: Time,
        i_hold_time: Time,
    }
}

section! {
    /// `[limits]`. Each holds for each family by itself.
    LimitOptions {
        links: NonZeroUsize,
        neighbors: NonZeroUsize,
        neighbor_addresses: NonZeroUsize,
        two_hop: NonZeroUsize,
        lost_neighbors: NonZeroUsize,
        removed_addresses: NonZeroUsize,
    }
}

impl RouterOptions {
    /// RFC 6130 §15.3, for a router whose interfaces may differ in L_HOLD_TIME.
    pub(super) fn resolve(
        &self,
        longest_l_hold_time: Duration,
        limits: &LimitOptions,
    ) -> RouterParameters {
        let mut p = RouterParameters::default();
        p.n_hold_time = self.n_hold_time.map_or(longest_l_hold_time, Time::duration);
        p.i_hold_time = self.i_hold_time.map_or(p.n_hold_time, Time::duration);
        for (limit, option) in [
            (&mut p.limits.links, limits.links),
            (&mut p.limits.neighbors, limits.neighbors),
            (&mut p.limits.neighbor_addresses, limits.neighbor_addresses),
            (&mut p.limits.two_hop, limits.two_hop),
            (&mut p.limits.lost_neighbors, limits.lost_neighbors),
            (&mut p.limits.removed_addresses, limits.removed_addresses),
        ] {
            *limit = option.map_or(*limit, usize::from);
        }
        p
    }

    pub(super) fn spelling_out(p: &RouterParameters) -> Self {
        Self {
            n_hold_time: Some(Time::of(p.n_hold_time)),
            i_hold_time: Some(Time::of(p.i_hold_time)),
        }
    }
}

impl LimitOptions {
    pub(super) fn spelling_out(limits: &Limits) -> Self {
        Self {
            links: NonZeroUsize::new(limits.links),
            neighbors: NonZeroUsize::new(limits.neighbors),
            neighbor_addresses: NonZeroUsize::new(limits.neighbor_addresses),
            two_hop: NonZeroUsize::new(limits.two_hop),
            lost_neighbors: NonZeroUsize::new(limits.lost_neighbors),
            removed_addresses: NonZeroUsize::new(limits.removed_addresses),
        }
    }
}
