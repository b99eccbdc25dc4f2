//! What a split TC takes back.
//!
//! Only a complete TC removes what it does not mention (§16.3.4), and the parts of a split one are
//! incomplete. But any TC removes an address that it gives no metric (§16.3.3.2 to §16.3.3.4).

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, Instant};

use super::content::{Advertisement, Advertisements, Entry};
use crate::address::{Key, host_key};

/// An address that we no longer advertise.
#[derive(Debug)]
struct Withdrawal {
    /// What we used to say of the address, with no metric.
    advertisement: Advertisement,
    /// Until when other routers may hold the address.
    held_until: Instant,
}

/// The addresses that we no longer advertise, and that other routers may still hold.
#[derive(Debug)]
pub(crate) struct Withdrawals<A> {
    by_key: BTreeMap<Key<A>, Withdrawal>,
}

impl<A: Address> Withdrawals<A> {
    pub(crate) fn new() -> Self {
        Self { by_key: BTreeMap::new() }
    }

    /// Follows a change in what we advertise. Beyond `limit` addresses, others are left to expire.
    pub(crate) fn follow_change(
        &mut self,
        old: &Advertisements<A>,
        new: &Advertisements<A>,
        held_until: Instant,
        limit: usize,
    ) {
        self.by_key.retain(|key, _| !new.contains_key(key));
        let room = limit.saturating_sub(self.by_key.len());
        let gone = old.iter().filter(|(key, _)| !new.contains_key(key));
        for (key, advertisement) in gone.take(room) {
            let advertisement = Advertisement { metric: None, ..*advertisement };
            self.by_key.insert(*key, Withdrawal { advertisement, held_until });
        }
    }

    /// Forgets what nobody holds any more, and our originator address, which no TC may have
    /// (§16.3.1).
    pub(crate) fn prune(&mut self, now: Instant, originator: A) {
        self.by_key.retain(|_, withdrawal| withdrawal.held_until > now);
        self.by_key.remove(&host_key(originator));
    }

    /// What a TC says to withdraw each address.
    pub(super) fn advertisements(&self) -> impl Iterator<Item = Entry<'_, A>> {
        self.by_key.iter().map(|(key, withdrawal)| (key, &withdrawal.advertisement))
    }
}
