//! Which key signs, and which neighbors still use each.

use super::tables::View;
use crate::control::{Addresses, KeyRole, KeyRow, NetworkAddress};
use crate::stack::both;

impl View<'_> {
    /// A row for each key, and then one for the links that use no key. A node with no keys has
    /// no rows.
    pub(super) fn key_rows(&self) -> Vec<KeyRow> {
        let Some(security) = self.stacks.ipv4.router().security() else { return Vec::new() };
        let mut rows = Vec::new();
        for key in &security.keys {
            let role = if rows.is_empty() { KeyRole::Signs } else { KeyRole::Verifies };
            rows.push(self.key_row(Some(key.id()), role));
        }
        rows.push(self.key_row(None, KeyRole::Unsigned));
        rows
    }

    /// The row of the key with this id. It lists one address of each heard link that uses the key.
    fn key_row(&self, id: Option<&[u8]>, role: KeyRole) -> KeyRow {
        let mut users = Vec::new();
        both!(self.stacks, |stack| for link in stack.router().links() {
            if link.key_id() == id && self.is_heard(link) {
                users.extend(link.addresses().first().map(|address| NetworkAddress::of(*address)));
            }
        });
        users.sort_unstable();
        KeyRow { id: id.map(hex::encode), role, links: Addresses(users.into()) }
    }
}
