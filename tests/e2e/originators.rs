//! Two daemons that have one address, and take it as their originator address.

use crate::harness::*;

const SHARED: &str = "172.16.0.2";
/// The ends of the line, each with its LAN and a host in that.
const ENDS: [(&str, &str, &str); 2] =
    [("n1", "198.51.100.0/24", "198.51.100.1"), ("n5", "203.0.113.0/24", "203.0.113.1")];

/// A line of five whose ends start anew with the shared address, a LAN, and these keys of `[olsrv2]`.
fn line_with_namesakes(keys: [&str; 2]) -> Option<Lab> {
    let lab = Lab::routed("line:5")?;
    for ((node, lan, host), keys) in ENDS.into_iter().zip(keys) {
        lab.shell(
            node,
            &format!("ip address add {SHARED}/32 dev eth0; ip address add {host}/32 dev lo"),
        );
        lab.configure(
            node,
            &format!("{FAST}{ROUTING}{keys}\nattached = [{{ network = '{lan}' }}]"),
        );
        lab.restart(node);
    }
    Some(lab)
}

#[test]
fn chosen_originators_give_way_and_pings_arrive_at_both_lans() {
    let lab = or_skip!(line_with_namesakes(["", ""]));
    for (node, ..) in ENDS {
        lab.logged(node, &format!("also has our address {SHARED}, so we route under another"));
    }
    let [(_, _, first), (_, _, last)] = ENDS;
    lab.ping("n3", &[first, last], 2);
    lab.ping("n1", &[last], 4);
    lab.ping("n5", &[first], 4);
}

#[test]
fn where_one_originator_is_set_both_warn_and_pings_arrive_at_both_lans() {
    let lab = or_skip!(line_with_namesakes(["", &format!("originators = ['{SHARED}']")]));
    lab.logged("n1", &format!("also has our address {SHARED}, so we route under another"));
    lab.logged("n5", &format!("also has our originator address {SHARED}"));
    for (node, address) in [("n1", SHARED), ("n5", SHARED), ("n5", "198.51.100.1")] {
        let explain = || lab.ctl(node, &format!("explain {address}")).ok();
        until(explain, |text| {
            text.contains("Note: another router") && text.contains("also has our")
        });
    }
    let [(_, _, first), (_, _, last)] = ENDS;
    lab.ping("n3", &[first, last], 2);
    lab.ping("n1", &[last], 4);
}
