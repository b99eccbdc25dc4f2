//! What a split TC takes back.
//!
//! Only a complete TC removes what it does not mention (§16.3.4), and the parts of a split one are
//! incomplete. But any TC removes an address that it gives no metric (§16.3.3.2 to §16.3.3.4).

use alloc::collections::BTreeMap;

use nhdp_proto::{Address, Instant, Prefix};

use super::content::{Claim, Claims};

/// What we no longer advertise, each with the time until which other routers may hold it.
#[derive(Debug)]
pub(crate) struct Withdrawals<A>(BTreeMap<Prefix<A>, (Claim, Instant)>);

impl<A: Address> Withdrawals<A> {
    pub(crate) fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Follows a change in what we advertise. Beyond `limit` addresses, others are left to expire.
    pub(crate) fn follow(
        &mut self,
        old: &Claims<A>,
        new: &Claims<A>,
        held_until: Instant,
        limit: usize,
    ) {
        self.0.retain(|address, _| !new.contains_key(address));
        let gone = old.iter().filter(|(address, _)| !new.contains_key(address));
        for (address, claim) in gone.take(limit.saturating_sub(self.0.len())) {
            self.0.insert(*address, (Claim { metric: None, ..*claim }, held_until));
        }
    }

    /// Forgets what nobody holds any more, and our originator address, which no TC may have (§16.3.1).
    pub(crate) fn prune(&mut self, now: Instant, originator: A) {
        self.0.retain(|address, (_, until)| *until > now && *address != originator.into());
    }

    pub(super) fn claims(&self) -> impl Iterator<Item = (&Prefix<A>, &Claim)> {
        self.0.iter().map(|(address, (claim, _))| (address, claim))
    }
}
