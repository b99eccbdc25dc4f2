//! Link quality in the daemon.

use crate::harness::*;

const CONFIG: &str =
    "[interface.eth0]\nhello_interval = '250ms'\nh_hold_time = '1h'\nfamilies = ['ipv4']\n";

#[test]
fn after_a_dip_the_2_hop_neighbors_are_back_with_no_new_hello() {
    let lab = or_skip!(Lab::up("line:3", CONFIG));
    lab.expect("n1", "two_hop", &["eth0 192.0.2.3 192.0.2.2"]);
    let quality = |words: &str| lab.ctl("n1", &format!("quality {words}")).outcome();
    quality("eth0 192.0.2.2 0.1").assert_one_line(&["set its link_quality to \"external\""]);
    assert!(lab.ctl("n1", "set link_quality=external").ok().contains("0.3"));
    lab.run("cut n1 n2");

    let states = || {
        ["nhdpIib2HopSetN2Lost", "nhdp2HopNbrState"]
            .map(|object| lab.ctl("n1", &format!("mib {object}")).ok())
            .concat()
    };
    assert_eq!(quality("eth0 192.0.2.2 0.1").code, Some(0));
    assert!(states().contains("true") && states().contains("notconsidered"), "{}", states());
    assert_eq!(quality("eth0 192.0.2.2 0.9").code, Some(0));
    assert!(states().contains("false") && states().contains("up"), "{}", states());
    assert_eq!(lab.show("n1")["two_hop"][0]["lost"], false);

    quality("eth0 192.0.2.3 1").assert_one_line(&["eth0 has no link to 192.0.2.3"]);
    assert_eq!([quality("eth0 192.0.2.2 80").code, quality("eth0 1").code], [Some(2); 2]);
    let stream =
        file_with("# radio\n\neth0 192.0.2.2 NaN\neth0 192.0.2.9 1\neth0\t192.0.2.2  0.75\r\n");
    let outcome = lab.ctl("n1", "quality -").stdin(stream.reopen().unwrap()).outcome();
    assert!(
        outcome.code == Some(1)
            && outcome.stderr.contains("line 3: \"NaN\"")
            && outcome.stderr.contains("line 4: "),
        "{outcome:?}"
    );
    assert_eq!(lab.show("n1")["links"][0]["quality"], 0.75);
}

#[test]
fn loss_takes_a_link_away_long_before_its_time_out_and_gives_it_back() {
    let lab = or_skip!(Lab::up("line:2", &format!("{CONFIG}link_quality = 'loss'")));
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);
    lab.run("loss n1 n2 60");
    lab.expect("n1", "links", &["eth0 192.0.2.2 lost"]);
    lab.run("heal n1 n2");
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);
}

/// The cell of the first link under a heading of `show links`, if there is that column.
fn cell(lab: &Lab, heading: &str) -> Option<String> {
    let table = lab.ctl("n1", "show links").ok();
    let mut lines = table.lines().skip(1);
    let column = lines.next()?.find(heading)?;
    lines.next()?[column..].split(' ').next().map(String::from)
}

#[test]
fn the_loss_that_was_measured_is_shown_and_no_quality_that_was_not() {
    or_skip!(tools(&["curl"]));
    let config =
        CONFIG.replace("250ms", "50ms") + "[metrics]\nlisten = '127.0.0.1:9269'\nper_link = true";
    let lab = or_skip!(Lab::up("line:2", &config));
    let metrics = || lab.run("exec n1 curl -s --noproxy * 127.0.0.1:9269/metrics");
    lab.expect("n1", "links", &["eth0 192.0.2.2 symmetric"]);
    lab.shell("n1", "nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c udp dport 269 numgen inc mod 2 0 drop'");
    until(|| cell(&lab, "LOSS"), |loss| matches!(loss.as_deref(), Some("48%" | "49%" | "50%")));
    let explained = lab.ctl("n1", "explain 192.0.2.2").ok();
    assert!(explained.contains("it loses") && !explained.contains("quality"), "{explained}");
    assert_eq!(lab.show("n1")["links"][0]["quality"], 1.0);
    for source in ["none", "external"] {
        lab.ctl("n1", &format!("set link_quality={source}")).ok();
        assert_eq!(cell(&lab, "QUALITY"), None);
        assert!(!metrics().contains("nhdp_link_quality_ratio{"));
    }
    lab.ctl("n1", "quality eth0 192.0.2.2 1").ok();
    assert_eq!(cell(&lab, "QUALITY").unwrap(), "1.00");
    assert!(metrics().contains("nhdp_link_quality_ratio{"));
}
