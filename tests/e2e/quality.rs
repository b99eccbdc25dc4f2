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
