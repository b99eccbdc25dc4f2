//! Policy rules through rtnetlink. A `struct fib_rule_hdr` has the layout of a route's `struct rtmsg`.

use anyhow::{Context, ensure};
use ipnet::IpNet;
use neli::consts::nl::NlmF;
use neli::consts::rtnl::{RtAddrFamily, Rta, Rtm, Rtn};
use neli::rtnl::Rtmsg;
use nix::libc::{EEXIST, ENOENT, EOPNOTSUPP, IPPROTO_UDP};

use super::route_messages::{address_family, attributes, blank, code_of, family_of, ip, octets_of};
use super::socket::Socket;
use crate::{Family, RouteTable, Rule, RuleAction};

// These are in <linux/fib_rules.h>.
const FIB_RULE_INVERT: u32 = 2;
const FR_ACT_TO_TBL: u8 = 1;
const FR_ACT_GOTO: u8 = 2;
const FR_ACT_NOP: u8 = 3;
const FR_ACT_PROHIBIT: u8 = 8;
const FRA_DST: u16 = 1;
const FRA_SRC: u16 = 2;
const FRA_IIFNAME: u16 = 3;
const FRA_GOTO: u16 = 4;
const FRA_PRIORITY: u16 = 6;
const FRA_FWMARK: u16 = 10;
const FRA_TUN_ID: u16 = 12;
const FRA_SUPPRESS_PREFIXLEN: u16 = 14;
const FRA_TABLE: u16 = 15;
const FRA_OIFNAME: u16 = 17;
const FRA_L3MDEV: u16 = 19;
const FRA_UID_RANGE: u16 = 20;
const FRA_PROTOCOL: u16 = 21;
const FRA_IP_PROTO: u16 = 22;
const FRA_SPORT_RANGE: u16 = 23;
const FRA_DPORT_RANGE: u16 = 24;
const FRA_DSCP: u16 = 25;

const UDP: u8 = IPPROTO_UDP as u8;

/// A rule that the kernel has, and its protocol number. Linux before 4.17 keeps none.
pub(in crate::host) type ListedRule = (Rule, Option<u8>);

/// All rules, in the kernel's order. A family that has no policy routing gets the two that say what it does.
pub(in crate::host) fn list(socket: &Socket) -> anyhow::Result<Vec<ListedRule>> {
    let mut all = Vec::new();
    let request = blank(RtAddrFamily::Unspecified).build()?;
    let mut take = |message: &Rtmsg| all.extend(read(message));
    let is_whole = match socket.ask_each(Rtm::Getrule, NlmF::DUMP, request, &mut take) {
        Err(error) if code_of(&error) == Some(EOPNOTSUPP) => true,
        other => other.context("cannot list the rules")?,
    };
    ensure!(is_whole, "cannot list the rules: they keep changing");
    for family in Family::ALL {
        if all.iter().all(|(rule, _)| rule.family != family) {
            all.push((Rule::lookup(family, 0, RouteTable::LOCAL), None));
            all.push((Rule::lookup(family, 32766, RouteTable::MAIN), None));
        }
    }
    Ok(all)
}

/// A rule that is there already is no failure.
pub(in crate::host) fn add(socket: &Socket, rule: &Rule, protocol: u8) -> anyhow::Result<()> {
    let flags = NlmF::ACK | NlmF::CREATE | NlmF::EXCL;
    match socket.ask(Rtm::Newrule, flags, write(rule, Some(protocol))?) {
        Err(error) if code_of(&error) != Some(EEXIST) => Err(error),
        _ => Ok(()),
    }
}

/// A rule that is gone already is no failure.
pub(in crate::host) fn remove(
    socket: &Socket,
    (rule, protocol): &ListedRule,
) -> anyhow::Result<()> {
    match socket.ask(Rtm::Delrule, NlmF::ACK, write(rule, *protocol)?) {
        Err(error) if code_of(&error) != Some(ENOENT) => Err(error.context("cannot remove a rule")),
        _ => Ok(()),
    }
}

fn read(message: &Rtmsg) -> Option<ListedRule> {
    let attributes = message.rtattrs().get_attr_handle();
    let octets =
        |kind: u16| Some(attributes.get_attribute(Rta::from(kind))?.rta_payload().as_ref());
    let number = |kind| octets(kind)?.try_into().ok().map(u32::from_ne_bytes);
    let prefix = |kind, len: &u8| IpNet::new(ip(octets(kind)?)?, *len).ok();
    let name = |kind| Some(String::from_utf8_lossy(octets(kind)?).trim_end_matches('\0').into());
    let udp_port = match (octets(FRA_IP_PROTO), octets(FRA_DPORT_RANGE)) {
        (Some([UDP]), Some(&[a, b, c, d])) if [a, b] == [c, d] => Some(u16::from_ne_bytes([a, b])),
        _ => None,
    };
    let has_any = |kinds: &[u16]| kinds.iter().any(|kind| octets(*kind).is_some());
    let rule = Rule {
        family: family_of(message)?,
        priority: number(FRA_PRIORITY).unwrap_or(0),
        action: match u8::from(*message.rtm_type()) {
            FR_ACT_TO_TBL => RuleAction::Lookup,
            FR_ACT_GOTO => RuleAction::Goto(number(FRA_GOTO)?),
            FR_ACT_NOP => RuleAction::Nothing,
            _ => RuleAction::Prohibit,
        },
        table: number(FRA_TABLE).unwrap_or(0),
        source: prefix(FRA_SRC, message.rtm_src_len()),
        destination: prefix(FRA_DST, message.rtm_dst_len()),
        input: name(FRA_IIFNAME),
        output: name(FRA_OIFNAME),
        udp_port,
        is_special: *message.rtm_tos() != 0
            || has_any(&[FRA_FWMARK, FRA_TUN_ID, FRA_L3MDEV, FRA_UID_RANGE, FRA_DSCP])
            || udp_port.is_none() && has_any(&[FRA_IP_PROTO, FRA_SPORT_RANGE, FRA_DPORT_RANGE]),
        is_inverted: message.rtm_flags().bits() & FIB_RULE_INVERT != 0,
        // The kernel writes -1 for none.
        suppress_up_to: number(FRA_SUPPRESS_PREFIXLEN).and_then(|len| len.try_into().ok()),
    };
    Some((rule, octets(FRA_PROTOCOL).and_then(<[u8]>::first).copied()))
}

/// Writes those parts of a rule that a daemon's own rules use.
fn write(rule: &Rule, protocol: Option<u8>) -> anyhow::Result<Rtmsg> {
    let (action, target) = match rule.action {
        RuleAction::Lookup => (FR_ACT_TO_TBL, None),
        RuleAction::Goto(priority) => (FR_ACT_GOTO, Some(priority)),
        RuleAction::Prohibit => (FR_ACT_PROHIBIT, None),
        RuleAction::Nothing => (FR_ACT_NOP, None),
    };
    let number = |number: u32| number.to_ne_bytes().to_vec();
    let name = |name: &String| [name.as_bytes(), b"\0"].concat();
    let attributes = attributes([
        (FRA_PRIORITY, Some(number(rule.priority))),
        (FRA_TABLE, Some(number(rule.table))),
        (FRA_GOTO, target.map(number)),
        (FRA_SRC, rule.source.map(|prefix| octets_of(prefix.addr()))),
        (FRA_IIFNAME, rule.input.as_ref().map(name)),
        (FRA_OIFNAME, rule.output.as_ref().map(name)),
        (FRA_IP_PROTO, rule.udp_port.map(|_| vec![UDP])),
        (FRA_DPORT_RANGE, rule.udp_port.map(|port| port.to_ne_bytes().repeat(2))),
        (FRA_PROTOCOL, protocol.map(|protocol| vec![protocol])),
    ])?;
    Ok(blank(address_family(rule.family))
        .rtm_src_len(rule.source.map_or(0, |prefix| prefix.prefix_len()))
        .rtm_type(Rtn::from(action))
        .rtattrs(attributes)
        .build()?)
}
