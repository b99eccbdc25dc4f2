//! Which key signs, and which neighbors still use each.

use std::collections::{BTreeMap, BinaryHeap};

use super::tables::View;
use crate::control::{Addresses, KeyRole, KeyRow, NetworkAddress};
use crate::stack::both;

impl View<'_> {
    /// A row for each key, and then one for no key at all. There are none without keys.
    pub(super) fn key_rows(&self) -> Vec<KeyRow> {
        let Some(security) = self.stacks.ipv4.router().security() else { return Vec::new() };
        // A heap sorts them with a fraction of the code of `sort`.
        let mut users = BTreeMap::<Option<&[u8]>, BinaryHeap<NetworkAddress>>::new();
        both!(self.stacks, |stack| for link in stack.router().links() {
            let is_heard = link.heard_time().is_some_and(|time| time > self.now);
            if let Some(address) = link.addresses().first().filter(|_| is_heard) {
                users.entry(link.key_id()).or_default().push(NetworkAddress::of(*address));
            }
        });
        let roles = std::iter::once(KeyRole::Signs).chain(std::iter::repeat(KeyRole::Verifies));
        let keys = security.keys.iter().map(|key| Some(key.id())).zip(roles);
        let row = |(id, role): (Option<&[u8]>, _)| {
            let links = users.get(&id).cloned().unwrap_or_default().into_sorted_vec();
            KeyRow { id: id.map(hex::encode), role, links: Addresses(links.into()) }
        };
        keys.chain([(None, KeyRole::Unsigned)]).map(row).collect()
    }
}
