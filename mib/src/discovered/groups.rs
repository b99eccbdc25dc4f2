//! One number space, with the addresses that share each number.

use std::collections::{BTreeMap, BTreeSet};

use super::key::Key;
use super::known::{Known, KnownSet};

/// The range of NeighborIfIndex and of NeighborRouterIndex starts at 1 and ends here.
const MAX_INDEX: u32 = i32::MAX as u32;

#[derive(Debug, Default)]
pub(super) struct Groups {
    /// The addresses under each index. Each list is sorted, and not empty.
    members: BTreeMap<u32, Vec<Key>>,
    last: u32,
    /// The indexes after `last` that were in use when the count last wrapped.
    survivors: BTreeSet<u32>,
}

impl Groups {
    pub(super) fn count_on_from(&mut self, last: u32) {
        self.last = last % MAX_INDEX;
    }

    /// An index that has never been used or, once the range is spent, that none of `all` has.
    pub(super) fn fresh(&mut self, all: &KnownSet, index_of: fn(&Known) -> u32) -> u32 {
        loop {
            if self.last == MAX_INDEX {
                self.last = 0;
                self.survivors.extend(all.iter().map(|(_, known)| index_of(known)));
            }
            self.last += 1;
            if self.survivors.is_empty() || !self.survivors.remove(&self.last) {
                return self.last;
            }
        }
    }

    pub(super) fn members(&self, index: u32) -> impl Iterator<Item = Key> + use<'_> {
        self.members.get(&index).map_or(&[][..], Vec::as_slice).iter().copied()
    }

    pub(super) fn join(&mut self, index: u32, key: Key) {
        let members = self.members.entry(index).or_insert_with(|| Vec::with_capacity(1));
        if let Err(position) = members.binary_search(&key) {
            members.insert(position, key);
        }
    }

    pub(super) fn leave(&mut self, index: u32, key: Key) {
        let Some(members) = self.members.get_mut(&index) else { return };
        if let Ok(position) = members.binary_search(&key) {
            members.remove(position);
        }
        if members.is_empty() {
            self.members.remove(&index);
        } else if members.len() < members.capacity() / 4 {
            members.shrink_to_fit();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use nhdp_proto::{InterfaceId, Prefix};

    use super::*;

    #[test]
    fn an_index_is_reused_only_when_the_range_is_spent_and_it_is_free() {
        let key = Prefix::<Ipv4Addr>::from(Ipv4Addr::LOCALHOST).on(InterfaceId(1)).to_ip();
        let mut groups = Groups::default();
        let mut all = KnownSet::default();
        all.insert(Known::new(key, 2, 1));
        groups.count_on_from(MAX_INDEX - 1);
        let fresh = [(); 3].map(|()| groups.fresh(&all, |known| known.if_index));
        assert_eq!(fresh, [MAX_INDEX, 1, 3]);
    }
}
