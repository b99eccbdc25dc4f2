//! The host's policy rules, and the daemon's own among them.

use std::collections::BTreeMap;

use super::tables::Tables;
use crate::host::netlink::Socket;
use crate::host::netlink::rules::{self, ListedRule};
use crate::{Family, Rule};

/// A copy of the kernel's rules, which is listed again after each change.
#[derive(Default)]
pub(super) struct Rules {
    listed: Vec<ListedRule>,
    /// Whether `listed` is known to be true.
    is_current: bool,
    /// The families in which the kernel refused a rule the last time, each with the cause.
    pub(super) refused: BTreeMap<Family, String>,
}

impl Rules {
    /// Has the rules listed again.
    pub(super) fn distrust(&mut self) {
        self.is_current = false;
    }

    /// Whether a listing is due.
    pub(super) fn is_stale(&self) -> bool {
        !self.is_current
    }

    pub(super) fn list_if_stale(&mut self, socket: &Socket) -> anyhow::Result<()> {
        if self.is_stale() {
            self.listed = rules::list(socket)?;
            self.is_current = true;
        }
        Ok(())
    }

    /// The rules that are not the daemon's, in the kernel's order.
    pub(super) fn of_others(&self, tables: &Tables) -> Vec<Rule> {
        let others = self.listed.iter().filter(|listed| !tables.owns_rule(listed));
        others.map(|listed| listed.rule.clone()).collect()
    }

    /// Adds those of the `wanted` rules that are missing, and notes which the kernel refuses.
    pub(super) fn add_missing(&mut self, socket: &Socket, wanted: &[Rule], protocol: u8) {
        self.refused.clear();
        // Rules got protocol numbers and ports in the same version of Linux. An older kernel would
        // drop the port from our rule, which would then match all packets.
        let knows_ports = self.listed.iter().any(|listed| listed.protocol.is_some());
        for rule in wanted {
            let is_possible = knows_ports || rule.udp_port.is_none();
            let is_missing = self.listed.iter().all(|listed| listed.rule != *rule);
            if is_possible && is_missing {
                self.is_current = false;
                if let Err(error) = rules::add(socket, rule, protocol) {
                    self.refused.insert(rule.family, error.to_string());
                }
            }
        }
    }

    /// Removes the daemon's rules that are not `wanted`, and brings the copy up to date.
    pub(super) fn remove_unwanted(
        &mut self,
        socket: &Socket,
        wanted: &[Rule],
        tables: &Tables,
    ) -> anyhow::Result<()> {
        for listed in &self.listed {
            if tables.owns_rule(listed) && !wanted.contains(&listed.rule) {
                self.is_current = false;
                rules::remove(socket, listed)?;
            }
        }
        self.list_if_stale(socket)
    }
}
