//! Policy rules, which choose the tables that a packet is looked up in.

use ipnet::IpNet;

use crate::Family;

/// One line of `ip rule`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// Each family has its own list of rules.
    pub family: Family,
    /// Rules are tried from the lowest priority up, and in the order of their making where it is equal.
    pub priority: u32,
    /// What happens to a packet that matches.
    pub action: RuleAction,
    /// The table that it looks up. The kernel keeps this for any action, so it also marks a daemon's rules.
    pub table: u32,
    /// `from`.
    pub source: Option<IpNet>,
    /// `to`.
    pub destination: Option<IpNet>,
    /// `iif`, which is `lo` for the host's own packets.
    pub input: Option<String>,
    /// `oif`, the interface that the sender's socket is bound to.
    pub output: Option<String>,
    /// `ipproto udp dport`.
    pub udp_port: Option<u16>,
    /// Whether it asks for anything else that an ordinary packet lacks, such as a firewall mark.
    pub is_special: bool,
    /// `not`.
    pub is_inverted: bool,
    /// `suppress_prefixlength`: a route whose prefix is no longer than this does not count.
    pub suppress_up_to: Option<u8>,
}

/// What a rule does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleAction {
    /// Looks the packet up in the rule's table.
    Lookup,
    /// Goes on at the first rule with this priority.
    Goto(u32),
    /// Refuses or drops the packet.
    Prohibit,
    /// Does nothing.
    Nothing,
}

impl Rule {
    /// A rule that looks every packet up in a table.
    pub fn lookup(family: Family, priority: u32, table: u32) -> Self {
        Self {
            family,
            priority,
            action: RuleAction::Lookup,
            table,
            source: None,
            destination: None,
            input: None,
            output: None,
            udp_port: None,
            is_special: false,
            is_inverted: false,
            suppress_up_to: None,
        }
    }
}
