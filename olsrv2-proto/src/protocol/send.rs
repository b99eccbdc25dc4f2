//! Sending our own TCs (§16.2 and §17.4).

use core::time::Duration;

use nhdp_proto::{Address, Router};

use super::state::Olsrv2;
use crate::event::Event;
use crate::neighbors::Neighbors;
use crate::tc;

impl<A: Address> Olsrv2<A> {
    /// §17.4. Returns whether what we advertise has changed.
    pub(super) fn update_advertised(
        &mut self,
        router: &Router<A>,
        neighbors: &Neighbors<A>,
    ) -> bool {
        let mut new = tc::advertised(router, &self.local, neighbors);
        if self.local.originator.is_none() {
            new.clear();
        }
        let has_changed = new != self.advertised;
        if has_changed {
            (self.advertised, self.schedule.ansn) = (new, self.schedule.ansn.wrapping_add(1));
        }
        has_changed
    }

    pub(super) fn send_tc(&mut self, router: &mut Router<A>) {
        if self.stale.neighborhood {
            self.update_advertised(router, &self.neighbor_set(router));
        }
        let periodic = self.schedule.is_periodic(router.now());
        let validity = self.schedule.advance(router, &self.parameters, self.advertised.is_empty());
        let interfaces = self.links.interfaces().keys().copied();
        let room = interfaces.clone().filter_map(|id| router.message_room(id)).min();
        let Some((originator, room)) = self.local.originator.zip(room) else { return };
        let (ansn, seq_num) = (self.schedule.ansn, &mut self.schedule.next_seq_num);
        let Ok(parts) = tc::encode(
            originator,
            ansn,
            validity,
            &self.advertised,
            &self.parameters,
            room,
            seq_num,
        ) else {
            return self.events.push_back(Event::TcTooLarge);
        };
        if parts.len() > 1 {
            // No part is complete, so what we withdraw later goes only when it expires.
            self.schedule.keep_short();
        }
        let mut selectors = self.advertised.values().filter(|claim| claim.is_router()).count();
        for part in parts {
            // Each part is well formed and fits, so these calls fail only on an interface that does not send.
            if let Ok(signed) = router.sign_message(router.now(), part) {
                for interface in interfaces.clone() {
                    router.send_message(router.now(), interface, &signed, Duration::ZERO).ok();
                }
                let (size, selectors) = (signed.len(), core::mem::take(&mut selectors));
                self.events.push_back(Event::TcSent { size, periodic, selectors });
            }
        }
    }
}
