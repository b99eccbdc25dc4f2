//! Notifications, as snmptrapd receives them.

use crate::harness::*;

const IPV4: &str = "[defaults]\nhello_interval = '250ms'\nh_hold_time = '1h'\nfamilies = ['ipv4']\n[interface.eth0]\n";
const TARGET: &str = "[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'public'\n";

/// snmptrapd on n1.
pub(crate) struct Receiver(Background);

impl Receiver {
    pub(crate) fn new(lab: &Lab, port: u16, config: &str) -> Self {
        Self::at(lab, &format!("127.0.0.1:{port}"), config)
    }

    pub(crate) fn at(lab: &Lab, address: &str, config: &str) -> Self {
        let config = format!("authCommunity log public\nformat2 >%P|%v\\n\n{config}");
        Self(lab.net_snmp_daemon(&format!("snmptrapd -n -Osq {address}"), &config))
    }

    /// Who sent each notification and how, and then its name and variables.
    fn all(&self) -> Vec<(String, String)> {
        let output = self.0.output();
        let lines = output.lines().filter_map(|line| line.strip_prefix('>')?.split_once('|'));
        let name_on = |variables: &str| {
            variables.split_once('\t').unwrap().1.split_once(' ').unwrap().1.replace('\t', ", ")
        };
        lines.map(|(how, variables)| (how.into(), name_on(variables))).collect()
    }

    pub(crate) fn notifications(&self) -> Vec<String> {
        self.all().into_iter().map(|(_, what)| what).collect()
    }
}

/// A lab in which n1 is stopped, and has this configuration.
fn lab(topology: &str, config: &str) -> Option<Lab> {
    tools(&["snmptrapd"])?;
    let lab = Lab::up(topology, IPV4)?;
    lab.run("stop n1");
    lab.configure("n1", &format!("{IPV4}{config}"));
    Some(lab)
}

const COLD_START: &str = "internet.6.3.1.1.5.1";
const STARTED: &str = "nhdpIfStateChange, nhdpIfName.2 eth0, nhdpIfStatus.2 true";

fn counter(lab: &Lab, name: &str) -> usize {
    lab.show("n1")["counters"][format!("notifications_{name}")].as_u64().unwrap() as usize
}

#[test]
fn a_start_gives_none_of_the_neighbor_kinds() {
    let eager =
        "[notifications]\nquiet_start = '1h'\nneighbor_threshold = 0\ntwo_hop_threshold = 0\n";
    let lab = or_skip!(lab("line:3", &format!("{eager}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    lab.run("start n1");
    lab.expect("n1", "two_hop", &["eth0 192.0.2.3 192.0.2.2"]);
    lab.ctl("n1", "set eth0 manet=false").ok();
    let expected = [COLD_START, STARTED, &STARTED.replace("true", "false")];
    until(|| receiver.notifications(), |received| *received == expected);
}

#[test]
fn a_longer_hello_interval_does_not_bring_the_quiet_start_back() {
    let eager = "[notifications]\nneighbor_threshold = 0\nmax_per_window = 999\n";
    let lab = or_skip!(lab("line:2", &format!("{eager}{TARGET}")));
    lab.run("start n1");
    until(|| (lab.restart("n2"), counter(&lab, "sent")).1, |sent| *sent > 2);
    lab.expect("n1", "neighbors", &["192.0.2.2 true"]);
    lab.ctl("n1", "set hello_interval=1h").ok();
    let before = counter(&lab, "sent");
    lab.run("stop n2");
    until(|| counter(&lab, "sent"), |sent| *sent > before);
}

#[test]
fn threshold_0_gives_exactly_one_for_each_change() {
    let eager = "[notifications]\nquiet_start = '0s'\nneighbor_threshold = 0\ntwo_hop_threshold = 0\nmax_per_window = 1000\n";
    let lab = or_skip!(lab("line:3", &format!("{eager}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    lab.run("cut n1 n2");
    lab.run("start n1");
    let watch = lab.ctl("n1", "watch --json").background();
    watch.wait_for("\n");
    lab.run("heal n1 n2");
    for _ in 0..2 {
        lab.expect("n1", "two_hop", &["eth0 192.0.2.3 192.0.2.2"]);
        lab.run("stop n2");
        lab.expect("n1", "neighbors", NONE);
        lab.run("start n2");
    }
    lab.expect("n1", "two_hop", &["eth0 192.0.2.3 192.0.2.2"]);

    let changes = || {
        let events = watch
            .output()
            .lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect::<Vec<serde_json::Value>>();
        let states = events.iter().filter_map(|event| {
            match (event["event"].as_str()?, event["new"].as_str().unwrap_or("down")) {
                ("neighbor", state) => {
                    Some(format!("nhdpNbrStateChange nhdpNbrState.0 {state} 02"))
                }
                ("two_hop", state) => Some(format!(
                    "nhdp2HopNbrStateChange nhdp2HopNbrState.0 {} 03",
                    state.replace("usable", "up")
                )),
                _ => None,
            }
        });
        let mut states: Vec<_> = states.collect();
        states.sort();
        states
    };
    let received = || {
        let brief = |notification: &String| {
            let [kind, "nhdpIfName.2 eth0", state, _, address] =
                notification.split(", ").collect::<Vec<_>>()[..]
            else {
                panic!("{notification}")
            };
            format!(
                "{kind} {state} {}",
                address.split_once("\"C0 00 02 ").unwrap().1.trim_end_matches([' ', '"'])
            )
        };
        let mut states: Vec<_> = receiver.notifications().iter().skip(2).map(brief).collect();
        states.sort();
        states
    };
    until(
        || (changes(), received()),
        |(changes, received)| changes == received && changes.len() >= 12,
    );
}

#[test]
fn a_storm_gives_no_more_than_the_bound() {
    let bounded = "[notifications]\nquiet_start = '0s'\ntwo_hop_threshold = 0\nwindow = '1h'\nmax_per_window = 4\n";
    let lab = or_skip!(lab("line:3", &format!("{bounded}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    lab.run("start n1");
    lab.shell(
        "n3",
        "for i in $(seq 100); do echo address add 203.0.113.$i/32 dev eth0; done | ip -b -",
    );
    until(|| lines(&lab.show("n1"), "two_hop").len(), |count| *count == 101);
    // coldStart is not among the three that the throttle covers, and nhdpIfStateChange is.
    assert_eq!((counter(&lab, "sent"), counter(&lab, "throttled")), (5, 1 + 101 - 4));
    until(|| receiver.notifications().len(), |count| *count == 5);
}

#[test]
fn traps_and_informs_reach_several_targets_in_v2c_and_v3_and_a_late_one_too() {
    let target = |port, more| format!("[[snmp.target]]\naddress = '127.0.0.1:{port}'\n{more}\n");
    let informs = "kind = 'inform'\ntimeout = '300ms'\nretries = 200";
    let config = [
        user("noc", "sha-256", "access = 'notify'"),
        user(
            "narrow",
            "sha-1",
            "notify_view = 'start'\n[snmp.view.start]\ninclude = ['coldStart']",
        ),
        target(162, "community = 'public'".to_string()),
        target(162, format!("community = 'public'\n{informs}")),
        target(162, "user = 'noc'".into()),
        target(162, "user = 'narrow'".into()),
        target(1162, format!("user = 'noc'\n{informs}")),
        target(2162, "community = 'public'\nkind = 'inform'\ntimeout = '50ms'\nretries = 2".into()),
    ];
    let lab = or_skip!(lab("line:1", &config.concat()));
    std::fs::create_dir_all(lab.path("lab/n1/state")).unwrap();
    std::fs::copy(root().join("tests/version-1/engine.toml"), lab.path("lab/n1/state/engine.toml"))
        .unwrap();
    let known = |engine, name, auth| {
        format!(
            "createUser {engine} {name} {auth} auth-secret AES privacy-secret\nauthUser log {name} priv\n"
        )
    };
    let engine = "-e 0x8000000005000102030405060708090a0b";
    let early = Receiver::new(
        &lab,
        162,
        &(known(engine, "noc", "SHA-256") + &known(engine, "narrow", "SHA")),
    );
    lab.run("start n1");
    until(|| counter(&lab, "failed"), |given_up| *given_up == 2);
    let late = Receiver::new(&lab, 1162, &known("", "noc", "SHA-256"));
    until(|| counter(&lab, "sent"), |sent| *sent == 9);

    for (receiver, how, expected) in [
        (&early, "TRAP2, SNMP v2c", &[COLD_START, STARTED][..]),
        (&early, "INFORM, SNMP v2c", &[COLD_START, STARTED]),
        (&early, "TRAP2, SNMP v3, user noc", &[COLD_START, STARTED]),
        (&early, "TRAP2, SNMP v3, user narrow", &[COLD_START]),
        (&late, "INFORM, SNMP v3, user noc", &[COLD_START, STARTED]),
    ] {
        let mut received = || {
            Vec::from_iter(
                receiver
                    .all()
                    .into_iter()
                    .filter(|(by, _)| by.starts_with(how))
                    .map(|(_, what)| what),
            )
        };
        // An inform may be received twice.
        until(&mut received, |received| {
            received.chunk_by(|a, b| a == b).map(|run| &run[0]).eq(expected)
        });
    }
}

#[test]
fn a_wrong_community_causes_few_authentication_failures_and_none_until_they_are_enabled() {
    const ENABLE: &str = "1.3.6.1.2.1.11.30.0";
    const FAILURE: &str = "internet.6.3.1.1.5.5";
    let lab = or_skip!(lab("line:1", &format!("{SNMP}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    lab.run("start n1");
    let wrong = || lab.said(&format!("snmpget -v2c -c wrong -t 0.01 -r 2 127.0.0.1 {ENABLE}"));
    wrong();
    assert_eq!((lab.get(ENABLE), counter(&lab, "sent")), ("2".into(), 2));
    assert!(lab.set(&format!("{ENABLE} i 3")).starts_with("wrongValue"));
    assert_eq!(lab.set(&format!("{ENABLE} i 1")), "ok");

    lab.restart("n1");
    assert_eq!(lab.get(ENABLE), "1");
    wrong();
    until(|| receiver.notifications(), |all| all.last().is_some_and(|last| last == FAILURE));
    // coldStart, nhdpIfStateChange, and one for the three requests.
    assert_eq!(counter(&lab, "sent"), 3);
}

#[test]
fn a_trap_that_cannot_be_sent_counts_as_failed_and_is_warned_of_once() {
    // n1 has no route to the first target, and no interface for the second.
    let unreachable = ["198.51.100.9:162", "[fe80::9%absent0]:162"];
    let targets = unreachable.map(|address| TARGET.replace("127.0.0.1:162", address)).concat();
    let inform = TARGET.replace("127.0.0.1", "198.51.100.9") + "kind = 'inform'\ntimeout = '1h'\n";
    let lab = or_skip!(lab("line:1", &format!("{targets}{inform}{TARGET}")));
    let receiver = Receiver::new(&lab, 162, "");
    lab.run("start n1");
    until(|| receiver.notifications(), |received| *received == [COLD_START, STARTED]);
    assert_eq!((counter(&lab, "sent"), counter(&lab, "failed")), (2, 4));
    assert_eq!(lab.logged("n1", "notification to 198.51.100.9: Network is unreachable"), 1);
    assert_eq!(lab.logged("n1", "notification to fe80::9: there is no interface"), 1);
}
