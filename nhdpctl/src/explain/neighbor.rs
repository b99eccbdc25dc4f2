//! What NHDP knows of an address, in words.

use nhdp_node::control::{
    Diagnosis, Discarded, Duplicate, ExplainedLink, Explanation, FLAPPING, InterfaceState,
    LinkStatus, RadioData, Role,
};

use crate::cost;
use crate::loss::{self, LOSSY, percent};
use crate::show::bit_rate;

pub(super) fn summary(facts: &Explanation) -> String {
    let state = match facts.diagnosis {
        Diagnosis::Ours => "is this node's own address",
        Diagnosis::Symmetric => "is a symmetric neighbor: we hear it, and it hears us",
        Diagnosis::OneWay => "is heard, but it does not hear us",
        Diagnosis::Pending => {
            "is heard, but its link is pending: the quality has not yet been good enough"
        }
        Diagnosis::LowQuality => {
            "is heard, but its link is out of use: the quality has fallen too low"
        }
        Diagnosis::TwoHop => "is two hops away: a neighbor reports it, and we do not hear it",
        Diagnosis::Lost => "is lost: we do not hear it, and no symmetric neighbor reports it",
        Diagnosis::Discarded => "sends HELLOs that we discard",
        Diagnosis::Flapping => "is flapping: its link keeps breaking and coming back",
        Diagnosis::Duplicate => "is caught up in a duplicate address: two nodes are taken for one",
        Diagnosis::NeverHeard => {
            "has not been heard or reported, as far back as this daemon remembers"
        }
    };
    format!("{} {state}.", facts.address)
}

/// The facts behind the summary, a sentence each.
pub(super) fn details(facts: &Explanation) -> Vec<String> {
    let mut lines = Vec::new();
    lines.extend(facts.duplicate.as_ref().map(duplicate));
    lines.extend(links(facts));
    if facts.diagnosis != Diagnosis::Symmetric {
        lines.extend(two_hop_ways(facts));
    }
    if facts.breaks > 1 {
        lines.push(format!(
            "The link broke {} times in the last {} minutes.",
            facts.breaks,
            FLAPPING.1.as_secs() / 60
        ));
    }
    lines.extend(last_loss(facts));
    lines.extend(facts.discarded.iter().map(discards));
    if matches!(facts.diagnosis, Diagnosis::NeverHeard | Diagnosis::Lost) {
        lines.extend(what_is_heard_instead(facts));
    }
    let address = facts.address;
    let zone = facts.zone.as_deref().unwrap_or_default();
    for other in &facts.other_zones {
        lines.push(format!(
            "This is about {zone}. The address is also known on {other}: ask for {address}%{other}."
        ));
    }
    lines
}

fn duplicate(Duplicate { address, others }: &Duplicate) -> String {
    if others.0.is_empty() {
        format!("Two nodes have the address {address}: its packets are numbered in two series.")
    } else {
        format!("Two nodes have the address {address}: it comes by turns with {others}.")
    }
}

/// The state of each link to the address's router.
fn links(facts: &Explanation) -> Vec<String> {
    let mut lines = Vec::new();
    for explained in &facts.links {
        lines.push(link(explained));
        lines.extend(cost::in_full(&explained.link));
        lines.extend(radio(&explained.link.radio));
    }
    let is_symmetric = |explained: &ExplainedLink| explained.link.status == LinkStatus::Symmetric;
    if matches!(facts.diagnosis, Diagnosis::OneWay | Diagnosis::Pending | Diagnosis::LowQuality)
        && facts.links.iter().any(is_symmetric)
    {
        lines.push("Its router is still a symmetric neighbor, over another link.".into());
    }
    lines
}

/// The first few neighbors that report the address.
fn two_hop_ways(facts: &Explanation) -> Vec<String> {
    const SHOWN: usize = 4;
    let mut lines = Vec::new();
    for row in facts.two_hop.iter().take(SHOWN) {
        let caveat = if row.lost { ", whose link is too poor to use" } else { "" };
        lines.push(format!("It is reached through {} on {}{caveat}.", row.via, row.interface));
    }
    if facts.two_hop.len() > SHOWN {
        lines.push("Other neighbors report it too.".into());
    }
    lines
}

/// When the address was last nearer than it is now, if it ever was.
fn last_loss(facts: &Explanation) -> Option<String> {
    let lost = facts.lost.as_ref()?;
    let ago = ago(lost.ago_ms);
    match (lost.was, facts.diagnosis) {
        (Role::Neighbor, _) => Some(format!("Its symmetric link last broke {ago}.")),
        (Role::Heard, Diagnosis::Lost | Diagnosis::TwoHop) => {
            Some(format!("It was heard, with no symmetric link, until {ago}."))
        }
        (Role::TwoHop, Diagnosis::Lost) => Some(format!("It was two hops away until {ago}.")),
        _ => None,
    }
}

/// What each interface receives, and whose HELLOs are discarded, for an address that is not heard.
fn what_is_heard_instead(facts: &Explanation) -> Vec<String> {
    let mut lines = Vec::new();
    for row in &facts.interfaces {
        lines.push(match row.state {
            InterfaceState::Running | InterfaceState::Passive => {
                format!("{} has received {} HELLOs from others.", row.name, row.hellos_received)
            }
            state => format!("{}: {}.", row.name, state.explanation(row.master.as_deref())),
        });
    }
    for other in &facts.others_discarded {
        lines.push(format!("{} That may be the same node.", discards(other)));
    }
    lines
}

/// What the radio says of a link, if it says more than a wire does.
fn radio(data: &RadioData) -> Option<String> {
    let measured = [
        data.signal_dbm.map(|signal| format!("signal {signal} dBm")),
        data.latency_us.map(|latency| format!("latency {} ms", latency as f64 / 1000.0)),
        data.reported_quality.map(|quality| format!("quality {quality:.2}")),
    ];
    if measured.iter().all(Option::is_none) {
        return None;
    }
    let receiving = data.bit_rate.map(|rate| format!("receiving at {}", bit_rate(rate)));
    let sending = data.tx_bit_rate.map(|rate| format!("sending at {}", bit_rate(rate)));
    let facts = Vec::from_iter([receiving, sending].into_iter().chain(measured).flatten());
    let mac = data.mac.map(|mac| format!(" for {mac}")).unwrap_or_default();
    Some(format!("Reported{mac}: {}.", facts.join(", ")))
}

fn link(ExplainedLink { link, hyst_accept, hyst_reject }: &ExplainedLink) -> String {
    let quality = match link.measured_quality {
        Some(quality) => format!("quality {quality:.2}"),
        None => format!("initial quality {:.2}", link.quality),
    };
    let state = match link.status {
        _ if !link.heard => "timed out".into(),
        LinkStatus::Pending => format!("pending; {quality}, and it needs {hyst_accept:.2}"),
        LinkStatus::Lost => {
            format!(
                "lost; {quality}: it went below {hyst_reject:.2}, and needs {hyst_accept:.2} again"
            )
        }
        status if link.measured_quality.is_some() => format!("{status}; {quality}"),
        status => status.to_string(),
    };
    let missed = u64::from(link.packets_missed);
    let all = missed + u64::from(link.packets_received);
    let loss = match link.loss {
        Some(_) => format!("{missed} of {all} packets missed"),
        None => "its packets have no numbers, so none is seen to be missed".into(),
    };
    format!("Link to {} on {}: {state}; {loss}.", link.addresses, link.interface)
}

fn discards(Discarded { source, interface, detail, count, ago_ms, .. }: &Discarded) -> String {
    format!("{count} from {source} discarded on {interface}, the last {}: {detail}.", ago(*ago_ms))
}

fn ago(millis: u64) -> String {
    match millis / 1000 {
        0..10 => format!("{:.1} s ago", millis as f64 / 1000.0),
        seconds @ 10..120 => format!("{seconds} s ago"),
        seconds @ 120..7200 => format!("{} min ago", seconds / 60),
        seconds => format!("{} h ago", seconds / 3600),
    }
}

pub(super) fn checks(facts: &Explanation) -> Vec<String> {
    const SIGNAL: &str =
        "the signal: distance, antennas, interference, and the radio's multicast rate.";
    const RUNNING: &str =
        "that it is in range, and that `nhdpctl show interfaces` there says running.";
    const FILTERS: &str = "that firewalls at both ends let UDP port 269 in, and that rp_filter is 0 if the subnets differ.";
    let is_passive = |name: &str| {
        facts.interfaces.iter().any(|row| row.name == name && row.state == InterfaceState::Passive)
    };
    let has_family = facts
        .interfaces
        .iter()
        .filter(|row| row.running)
        .flat_map(|row| row.addresses.0.iter())
        .any(|ours| ours.is_ipv4() == facts.address.is_ipv4());
    let lines: &[&str] = match facts.diagnosis {
        Diagnosis::Ours | Diagnosis::Discarded => {
            facts.discarded.as_ref().map_or(&[], |last| remedy(&last.reason))
        }
        Diagnosis::Symmetric => return facts.links.iter().filter_map(fault_of).collect(),
        Diagnosis::Duplicate => remedy("own_address"),
        Diagnosis::OneWay
            if facts.links.iter().all(|explained| is_passive(&explained.link.interface)) =>
        {
            &[
                "the other NHDP speaker on this node: the interface is passive, so nhdpd sends nothing.",
            ]
        }
        Diagnosis::OneWay => &[
            "`nhdpctl explain` there, with our address: it may discard our HELLOs, or find their quality too low.",
            "our transmit power, and that its firewall lets UDP port 269 in.",
        ],
        Diagnosis::Pending | Diagnosis::LowQuality => {
            &[SIGNAL, "hyst_accept and hyst_reject, if such a link is better than none."]
        }
        Diagnosis::Flapping => &[
            SIGNAL,
            "its log for restarts, and that its h_hold_time is at least 3 times its hello_interval.",
            "link_quality = \"loss\", which keeps a poor link out of use.",
        ],
        Diagnosis::TwoHop if facts.two_hop.iter().all(|row| row.lost) => {
            &["the link to that neighbor, with `nhdpctl explain`."]
        }
        Diagnosis::TwoHop => &[
            "nothing, unless it should be in range: then the signal, the channel, and the firewall here.",
        ],
        Diagnosis::Lost | Diagnosis::NeverHeard if !has_family => {
            &["this node: NHDP runs on no interface that has an address of that family."]
        }
        Diagnosis::Lost => &[RUNNING],
        Diagnosis::NeverHeard => &[RUNNING, FILTERS],
    };
    let is_unheard = matches!(facts.diagnosis, Diagnosis::Lost | Diagnosis::NeverHeard);
    let ports =
        facts.interfaces.iter().filter(|row| is_unheard && row.state == InterfaceState::Port);
    let ports = ports.filter_map(|row| {
        let master = row.master.as_ref()?;
        Some(format!(
            "this node's configuration: it should name {master}, and not its port {}.",
            row.name
        ))
    });
    ports.chain(lines.iter().map(ToString::to_string)).collect()
}

/// What is wrong with one of a symmetric neighbor's links.
fn fault_of(ExplainedLink { link, .. }: &ExplainedLink) -> Option<String> {
    let fault = match link.status {
        _ if !link.heard => "it has timed out".into(),
        LinkStatus::Heard => "it is one-way, as the far end does not hear us".into(),
        LinkStatus::Pending | LinkStatus::Lost => "its quality keeps it out of use".into(),
        LinkStatus::Symmetric => {
            let loss = loss::recent(link).filter(|loss| *loss >= LOSSY)?;
            format!("it loses {} of the packets", percent(loss))
        }
    };
    Some(format!("the link to {} on {}: {fault}.", link.addresses, link.interface))
}

/// What to check when HELLOs are discarded for the reason with this name.
fn remedy(reason: &str) -> &'static [&'static str] {
    match reason {
        "unsigned" | "unknown_key" | "wrong_icv" | "no_timestamp" => {
            &["that both nodes have a [[security.key]] with the same id and secret."]
        }
        "too_old" | "too_new" => {
            &["the clocks of both nodes, which must agree to within security.max_age."]
        }
        "own_address" => {
            &["the addresses of both nodes: they have one in common, and one of them must change."]
        }
        "off_link" => &[
            "whether it is on our link: it sends by unicast, from outside our subnets.",
            "whether it belongs in `peers`.",
        ],
        "link_limit"
        | "neighbor_limit"
        | "neighbor_link_limit"
        | "neighbor_address_limit"
        | "known_address_limit" => {
            &["[limits] here; `nhdpctl show counters` says which is reached."]
        }
        _ => &["the sender's software, with a capture of UDP port 269 and `nhdpctl decode`."],
    }
}

#[cfg(test)]
mod tests {
    use nhdp_proto::Discard;

    use super::remedy;

    /// The reasons come as text from the daemon, so a new name for one would lose its remedy.
    #[test]
    fn each_reason_that_an_operator_can_mend_has_a_remedy_of_its_own() {
        let mended = Discard::NAMES.iter().copied().filter(|name| remedy(name) != remedy(""));
        assert_eq!(
            Vec::from_iter(mended).join(" "),
            "own_address neighbor_address_limit neighbor_limit link_limit neighbor_link_limit \
             known_address_limit unsigned unknown_key wrong_icv no_timestamp too_old too_new off_link"
        );
    }
}
