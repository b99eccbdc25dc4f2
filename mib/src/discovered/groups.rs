//! One number space, with the addresses that share each number.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use nhdp_proto::{InterfaceId, Prefix};

use super::key::Key;

/// The range of NeighborIfIndex and of NeighborRouterIndex starts at 1 and ends here.
const MAX_INDEX: u32 = i32::MAX as u32;

#[derive(Debug, Default)]
pub(super) struct Groups {
    members: BTreeSet<(u32, Key)>,
    pub(super) last: u32,
}

impl Groups {
    /// An index that has never been used or, once the range is spent, that has no members.
    pub(super) fn fresh(&mut self) -> u32 {
        loop {
            self.last = self.last % MAX_INDEX + 1;
            if self.members(self.last).next().is_none() {
                return self.last;
            }
        }
    }

    pub(super) fn members(&self, index: u32) -> impl Iterator<Item = Key> + use<'_> {
        let least = Prefix::new(Ipv4Addr::UNSPECIFIED, 0).map(|all| all.on(InterfaceId(0)).to_ip());
        let from_least =
            least.into_iter().flat_map(move |least| self.members.range((index, least)..));
        from_least.take_while(move |(of, _)| *of == index).map(|(_, key)| *key)
    }

    pub(super) fn join(&mut self, index: u32, key: Key) -> u32 {
        self.members.insert((index, key));
        index
    }

    pub(super) fn leave(&mut self, index: u32, key: Key) {
        self.members.remove(&(index, key));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_is_reused_only_when_the_range_is_spent_and_it_is_free() {
        let key = Prefix::<Ipv4Addr>::from(Ipv4Addr::LOCALHOST).on(InterfaceId(1)).to_ip();
        let mut groups = Groups::default();
        assert_eq!([groups.fresh(), groups.fresh()], [1, 2]);
        groups.join(1, key);
        groups.last = MAX_INDEX - 1;
        assert_eq!([groups.fresh(), groups.fresh()], [MAX_INDEX, 2]);
    }
}
