//! Under snmpd.

use crate::harness::*;
use crate::notifications::Receiver;

pub(crate) const MASTER: &str = "127.0.0.1:1161";

pub(crate) fn master(lab: &Lab, socket: &str) -> Background {
    let config = format!(
        "master agentx\nagentXSocket {socket}\nrocommunity public\nrwcommunity writer\ntrap2sink 127.0.0.1 public\n"
    );
    lab.net_snmp_daemon(&format!("snmpd -I -smux {MASTER}"), &config)
}

/// A line of three in which n1 serves under a master, and then has two-hop neighbors.
fn under(tcp: bool) -> Option<(Lab, Background, String)> {
    tools(&["snmpd", "snmptrapd"])?;
    let config = FAST.replace("\"3s\"", "\"1h\"");
    let lab = Lab::up("line:3", &config)?;
    let socket =
        if tcp { "tcp:127.0.0.1:705".into() } else { lab.path("master").display().to_string() };
    let master = master(&lab, &socket);
    lab.configure(
        "n1",
        &format!("{config}{}", SNMP.replace("[snmp]", &format!("[snmp]\nagentx = '{socket}'"))),
    );
    lab.restart("n1");
    until(|| lab.run("log n1"), |log| log.contains("under the AgentX master"));
    until(|| lines(&lab.show("n1"), "two_hop").len(), |count| *count == 3);
    Some((lab, master, socket))
}

/// Each variable's name and value, with TimeStamps counted from the agent's own nhdpUpTime.
fn walk(lab: &Lab, tool: &str, agent: &str) -> Vec<(String, Result<i64, String>)> {
    let output = lab
        .snmp("n1", &format!("{tool} -v2c -c public -Osb --hexOutputLength=0 {agent} nhdpMIB"))
        .ok();
    let ticks =
        |value: &str| value.strip_prefix("Timeticks: (")?.split(')').next()?.parse::<i64>().ok();
    let variables = output.lines().map(|line| line.split_once(" = ").unwrap());
    let start =
        ticks(variables.clone().find(|(name, _)| *name == "nhdpUpTime.0").unwrap().1).unwrap();
    let value = |name: &str, value: &str| {
        ticks(value).filter(|_| name.contains("Time.")).map(|t| t - start).ok_or(value.into())
    };
    variables.map(|(name, text)| (name.into(), value(name, text))).collect()
}

#[test]
fn the_same_walk_gives_the_same_mib_either_way() {
    let (lab, _master, _) = or_skip!(under(false));
    // With nothing sent or heard, the tables stand still.
    lab.run("cut n1 n2");
    lab.ctl("n1", "set eth0 passive=true").ok();
    let embedded = walk(&lab, "snmpbulkwalk", "127.0.0.1");
    assert!(
        embedded.iter().filter(|(name, _)| name.starts_with("nhdpIib2HopSetN2Time")).count() == 3,
        "{embedded:?}"
    );
    for tool in ["snmpwalk", "snmpbulkwalk"] {
        let under_master = walk(&lab, tool, MASTER);
        assert_eq!(under_master.len(), embedded.len());
        for (ours, theirs) in embedded.iter().zip(&under_master) {
            // The two clocks tick at different moments.
            let close = matches!((&ours.1, &theirs.1), (Ok(a), Ok(b)) if a.abs_diff(*b) <= 1);
            assert!(ours.0 == theirs.0 && (close || ours.1 == theirs.1), "{ours:?} and {theirs:?}");
        }
    }
    let times = lab
        .snmp(
            "n1",
            &format!("snmpget -v2c -c public -Oqvt {MASTER} nhdpUpTime.0 .1.3.6.1.2.1.1.3.0"),
        )
        .ok();
    let times: Vec<u32> = times.lines().map(|ticks| ticks.parse().unwrap()).collect();
    assert!(
        0 < times[0] && times[0] <= times[1],
        "nhdpUpTime is not in the master's time: {times:?}"
    );
}

#[test]
fn sets_and_notifications_go_through_the_master_also_after_it_restarts() {
    let (lab, mut first, socket) = or_skip!(under(true));
    let receiver = Receiver::new(&lab, 162, "");
    let get = |name| lab.said(&format!("snmpget -v2c -c public -OqvtU {MASTER} {name}"));
    assert_eq!(
        lab.set_at(MASTER, "nhdpNHoldTime.0 u 1 nhdpHelloInterval.2 u 9999"),
        "inconsistentValue nhdpHelloInterval"
    );
    // The master's own variable fails, after ours has passed its test.
    assert_eq!(
        lab.set_at(MASTER, "nhdpNHoldTime.0 u 1 .1.3.6.1.2.1.1.3.0 t 1"),
        "notWritable mib-2"
    );
    assert_eq!(lab.set_at(MASTER, "nhdpIHoldTime.0 u 1234"), "ok");
    assert_eq!([get("nhdpNHoldTime.0"), get("nhdpIHoldTime.0")], ["3600000\n", "1234\n"]);

    first.stop("KILL");
    let _second = master(&lab, &socket);
    until(|| get("nhdpIHoldTime.0"), |value| value == "1234\n");
    assert_eq!(get("nhdpUpTime.0"), "0\n");
    assert_eq!(lab.set_at(MASTER, "nhdpIfStatus.2 i 2"), "ok");
    until(
        || receiver.notifications(),
        |all| {
            all.iter()
                .any(|one| one == "nhdpIfStateChange, nhdpIfName.2 eth0, nhdpIfStatus.2 false")
        },
    );
    lab.restart("n1");
    assert_eq!(lab.get("nhdpIHoldTime.0 nhdpIfStatus.2"), "1234 false");
}
