//! Policy rules, which choose the tables that a packet is looked up in.

use ipnet::IpNet;

use crate::Family;

/// One line of `ip rule`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The family whose list the rule is in.
    pub family: Family,
    /// The rule's place in the list. Rules are tried from the lowest priority up, and in the order
    /// of their making where the priorities are equal.
    pub priority: u32,
    /// What happens to a packet that matches.
    pub action: RuleAction,
    /// The table that the rule looks up. The kernel keeps this for any action, so it also marks a
    /// daemon's rules.
    pub table: u32,
    /// The prefix that a packet's source must be in: `from`.
    pub source: Option<IpNet>,
    /// The prefix that a packet's destination must be in: `to`.
    pub destination: Option<IpNet>,
    /// The interface that a packet must come in by, or `lo` for the host's own packets: `iif`.
    pub input: Option<String>,
    /// The interface that the sender's socket must be bound to: `oif`.
    pub output: Option<String>,
    /// The UDP port that a packet must go to: `ipproto udp dport`.
    pub udp_port: Option<u16>,
    /// Whether the rule asks for more that an ordinary packet lacks, such as a firewall mark.
    pub is_special: bool,
    /// Whether the rule is for the packets that do not match: `not`.
    pub is_inverted: bool,
    /// The length up to which the prefixes in the table are ignored: `suppress_prefixlength`.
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
