//! Policy rules through rtnetlink.

use anyhow::Context;
use ipnet::IpNet;
use netlink_packet_core::{NLM_F_CREATE, NLM_F_EXCL, Parseable};
use netlink_packet_route::IpProtocol;
use netlink_packet_route::rule::{
    RuleAction as KernelAction, RuleAttribute, RuleFlags, RuleHeader, RulePortRange,
};
use nix::errno::Errno;
use nix::libc::{RTM_DELRULE, RTM_GETRULE, RTM_NEWRULE};

use super::error::Error;
use super::message::{Attributes, Request, address_family, ip_family};
use super::socket::Socket;
use crate::{Family, RouteTable, Rule, RuleAction};

// These are in <linux/fib_rules.h>. The crate has no type for the last, and rejects the first two
// if the name is not UTF-8.
const FRA_IIFNAME: u16 = 3;
const FRA_OIFNAME: u16 = 17;
const FRA_DSCP: u16 = 25;

// The priorities of the kernel's own rules.
const LOCAL_PRIORITY: u32 = 0;
const MAIN_PRIORITY: u32 = 32766;

/// A rule that the kernel has.
pub(in crate::host) struct ListedRule {
    pub(in crate::host) rule: Rule,
    /// The protocol number of whoever added the rule. Linux before 4.17 keeps none.
    pub(in crate::host) protocol: Option<u8>,
}

/// Lists all rules, in the kernel's order. A family that has no policy routing is given the two
/// rules that describe what the kernel then does.
pub(in crate::host) fn list(socket: &Socket) -> anyhow::Result<Vec<ListedRule>> {
    let request = Request::new(RTM_GETRULE, &RuleHeader::default());
    let mut rules = match socket.list(&request, read) {
        Err(Error::Refused(Errno::EOPNOTSUPP)) => Vec::new(),
        other => other.context("cannot list the rules")?,
    };
    for family in Family::ALL {
        if rules.iter().all(|listed| listed.rule.family != family) {
            let local = Rule::lookup(family, LOCAL_PRIORITY, RouteTable::LOCAL);
            let main = Rule::lookup(family, MAIN_PRIORITY, RouteTable::MAIN);
            rules.extend([local, main].map(|rule| ListedRule { rule, protocol: None }));
        }
    }
    Ok(rules)
}

/// Adds a rule, unless it is there already.
pub(in crate::host) fn add(socket: &Socket, rule: &Rule, protocol: u8) -> Result<(), Error> {
    let request = write(RTM_NEWRULE, rule, Some(protocol));
    match socket.change(&request, NLM_F_CREATE | NLM_F_EXCL) {
        Err(Error::Refused(Errno::EEXIST)) => Ok(()),
        other => other,
    }
}

/// Removes a rule, unless it is gone already.
pub(in crate::host) fn remove(socket: &Socket, listed: &ListedRule) -> anyhow::Result<()> {
    let request = write(RTM_DELRULE, &listed.rule, listed.protocol);
    match socket.change(&request, 0) {
        Err(Error::Refused(Errno::ENOENT)) => Ok(()),
        other => other.context("cannot remove a rule"),
    }
}

/// Reads an RTM_NEWRULE. `None` for a rule of another family, such as one for multicast routing.
fn read(payload: &[u8]) -> Option<ListedRule> {
    let header = RuleHeader::parse(payload).ok()?;
    let attributes = Attributes::after(&header, payload);
    let mut rule = Rule {
        input: attributes.text(FRA_IIFNAME),
        output: attributes.text(FRA_OIFNAME),
        is_special: header.tos != 0 || attributes.value(FRA_DSCP).is_some(),
        is_inverted: header.flags.contains(RuleFlags::Invert),
        ..Rule::lookup(ip_family(header.family)?, 0, 0)
    };
    let mut protocol = None;
    let mut goto_target = None;
    let mut transport = Transport::default();
    for attribute in attributes.typed(RuleAttribute::parse) {
        match attribute {
            RuleAttribute::Priority(priority) => rule.priority = priority,
            RuleAttribute::Table(table) => rule.table = table,
            RuleAttribute::Goto(priority) => goto_target = Some(priority),
            RuleAttribute::Protocol(number) => protocol = Some(number.into()),
            RuleAttribute::Source(address) => {
                rule.source = IpNet::new(address, header.src_len).ok()
            }
            RuleAttribute::Destination(address) => {
                rule.destination = IpNet::new(address, header.dst_len).ok()
            }
            // The kernel writes -1 for none, which does not fit.
            RuleAttribute::SuppressPrefixLen(len) => rule.suppress_up_to = len.try_into().ok(),
            RuleAttribute::IpProtocol(ip_protocol) => transport.protocol = Some(ip_protocol),
            RuleAttribute::SourcePortRange(ports) => transport.source_ports = Some(ports),
            RuleAttribute::DestinationPortRange(ports) => transport.destination_ports = Some(ports),
            RuleAttribute::FwMark(_)
            | RuleAttribute::TunId(_)
            | RuleAttribute::L3MDev(_)
            | RuleAttribute::UidRange(_) => rule.is_special = true,
            _ => {}
        }
    }
    rule.udp_port = transport.single_udp_port();
    if rule.udp_port.is_none() && transport != Transport::default() {
        rule.is_special = true;
    }
    rule.action = match header.action {
        KernelAction::ToTable => RuleAction::Lookup,
        KernelAction::Goto => RuleAction::Goto(goto_target?),
        KernelAction::Nop => RuleAction::Nothing,
        _ => RuleAction::Prohibit,
    };
    Some(ListedRule { rule, protocol })
}

/// What a rule asks of a packet's transport header. By default it asks nothing.
#[derive(Default, PartialEq)]
struct Transport {
    protocol: Option<IpProtocol>,
    source_ports: Option<RulePortRange>,
    destination_ports: Option<RulePortRange>,
}

impl Transport {
    /// The port, if the rule is for UDP to exactly one port.
    fn single_udp_port(&self) -> Option<u16> {
        let ports = self.destination_ports?;
        (self.protocol == Some(IpProtocol::Udp) && ports.start == ports.end).then_some(ports.start)
    }
}

/// Writes those parts of a rule that a daemon's own rules use.
fn write(message_type: u16, rule: &Rule, protocol: Option<u8>) -> Request {
    let header = RuleHeader {
        family: address_family(rule.family),
        src_len: rule.source.map_or(0, |prefix| prefix.prefix_len()),
        action: match rule.action {
            RuleAction::Lookup => KernelAction::ToTable,
            RuleAction::Goto(_) => KernelAction::Goto,
            RuleAction::Prohibit => KernelAction::Prohibit,
            RuleAction::Nothing => KernelAction::Nop,
        },
        ..RuleHeader::default()
    };
    let mut request = Request::new(message_type, &header);
    request.push(&RuleAttribute::Priority(rule.priority));
    request.push(&RuleAttribute::Table(rule.table));
    if let RuleAction::Goto(priority) = rule.action {
        request.push(&RuleAttribute::Goto(priority));
    }
    if let Some(prefix) = rule.source {
        request.push(&RuleAttribute::Source(prefix.addr()));
    }
    if let Some(name) = &rule.input {
        request.push(&RuleAttribute::Iifname(name.clone()));
    }
    if let Some(name) = &rule.output {
        request.push(&RuleAttribute::Oifname(name.clone()));
    }
    if let Some(port) = rule.udp_port {
        request.push(&RuleAttribute::IpProtocol(IpProtocol::Udp));
        request
            .push(&RuleAttribute::DestinationPortRange(RulePortRange { start: port, end: port }));
    }
    if let Some(protocol) = protocol {
        request.push(&RuleAttribute::Protocol(protocol.into()));
    }
    request
}

#[cfg(test)]
mod tests {
    use netlink_packet_core::DefaultNla;

    use super::super::message::messages;
    use super::*;

    #[test]
    fn a_rule_is_read_as_it_was_written_whatever_odd_attribute_follows() {
        let rule = Rule {
            action: RuleAction::Goto(32766),
            source: Some("2001:db8::/48".parse().unwrap()),
            input: Some("lo".into()),
            output: Some("mesh0".into()),
            udp_port: Some(269),
            ..Rule::lookup(Family::Ipv6, 100, 18101)
        };
        for kind in (0..64).filter(|kind| *kind != FRA_DSCP) {
            let mut request = write(RTM_NEWRULE, &rule, Some(181));
            request.push(&DefaultNla::new(kind, vec![0xff; 3]));
            let datagram = request.encode(0);
            let listed = read(messages(&datagram).next().unwrap().unwrap().payload()).unwrap();
            assert_eq!(listed.rule, rule, "kind {kind}");
            assert_eq!(listed.protocol, Some(181));
        }
    }
}
