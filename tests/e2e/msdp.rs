//! Real msdpd in the lab's namespaces, judged by net-snmp and tshark.

use std::process::Command;

use serde_json::Value;

use crate::harness::*;
use crate::notifications::Receiver;

const SOURCE: &str = "[[source]]\nsource = '198.51.100.7'\ngroup = '233.252.0.1'\n";
const AGENT: &str = "[snmp]\nlisten = ['127.0.0.1:161']\n[[snmp.community]]\nname = 'public'\n[[snmp.community]]\nname = 'writer'\naccess = 'write'\n";

struct Gateways(Lab);

impl Gateways {
    fn up(count: u8) -> Option<Self> {
        Lab::up(&format!("mesh:{count}"), "[interface.spare]").map(Self)
    }

    /// Each peer is its number and its other keys.
    fn configure(&self, node: u8, top: &str, peers: &[(u8, &str)], rest: &str) {
        let peers = peers.iter().map(|(peer, keys)| {
            format!("[[peer]]\naddress = '192.0.2.{peer}'\nconnect_retry = '1s'\n{keys}\n")
        });
        let config =
            format!("local_address = '192.0.2.{node}'\n{top}\n{}{rest}", String::from_iter(peers));
        std::fs::write(self.0.path(&format!("{node}.toml")), config).unwrap();
    }

    fn daemon(&self, node: u8) -> Command {
        let file = |kind: &str| self.0.path(&format!("{node}.{kind}")).display().to_string();
        self.0.command(&format!(
            "exec n{node} msdpd --config {} --socket {} --state-dir {}",
            file("toml"),
            file("socket"),
            file("state")
        ))
    }

    fn start(&self, node: u8) -> Background {
        let daemon = self.daemon(node).background();
        daemon.wait_for(" started");
        daemon
    }

    fn ctl(&self, node: u8, words: &str) -> Command {
        let mut command = program("msdpd");
        command.args(words.split(' ')).arg("--socket").arg(self.0.path(&format!("{node}.socket")));
        command
    }

    fn rows(&self, node: u8, table: &str) -> Vec<Value> {
        self.ctl(node, &format!("show {table} --json")).json()[table].as_array().unwrap().clone()
    }

    /// Waits until these values of each row of a table are as given.
    #[track_caller]
    fn expect(&self, node: u8, table: &str, paths: &[&str], expected: &[&str]) {
        let line = |row: &Value| {
            Vec::from_iter(
                paths.iter().map(|path| row.pointer(&format!("/{path}")).unwrap().to_string()),
            )
            .join(" ")
            .replace('"', "")
        };
        until(
            || Vec::from_iter(self.rows(node, table).iter().map(line)),
            |lines| lines == expected,
        );
    }

    /// net-snmp on n1, with the MIB files of the RFCs.
    fn snmp(&self, words: &str) -> Outcome {
        self.0
            .snmp("n1", words)
            .env("MIBDIRS", shared("mibs").unwrap())
            .env("MIBS", "ALL")
            .outcome()
    }
}

#[test]
fn three_speakers_flood_with_no_loop_honour_a_mesh_group_and_age_a_source_out() {
    or_skip!(tools(&["tshark", "dumpcap"]));
    let net = or_skip!(Gateways::up(3));
    let capture = net.0.path("msdp.pcap");
    let mut dumpcap = net
        .0
        .command("exec n2 sh -c")
        .arg(format!("exec dumpcap -q -i eth0 -P -w - >{}", capture.display()))
        .background();
    dumpcap.wait_for("File: ");
    let configure = |keys: &str| {
        for node in 1..=3 {
            let peers =
                Vec::from_iter((1..=3).filter(|peer| *peer != node).map(|peer| (peer, keys)));
            net.configure(node, "cache_lifetime = '90s'", &peers, "");
        }
    };
    configure("");
    let _daemons = [3, 2, 1].map(|node| net.start(node));
    (1..=3).for_each(|node| net.expect(node, "peers", &["state"], &["established"; 2]));

    // Each of the two passes it to the other, which has a better peer for that RP.
    net.ctl(1, "announce 198.51.100.7 233.252.0.1").ok();
    let counts = ["counters/in_sas", "counters/rpf_failures", "cached"];
    [2, 3].into_iter().for_each(|node| net.expect(node, "peers", &counts, &["1 0 1", "1 1 0"]));
    net.expect(1, "peers", &counts, &["0 0 0"; 2]);
    net.expect(
        3,
        "cache",
        &["source", "group", "rp", "peer"],
        &["198.51.100.7 233.252.0.1 192.0.2.1 192.0.2.1"],
    );
    assert!(net.ctl(1, "show").ok().contains("198.51.100.7  233.252.0.1  192.0.2.1  local"));

    configure("mesh_groups = ['core']");
    [3, 2, 1].into_iter().for_each(|node| drop(net.ctl(node, "reload").ok()));
    let passed_on = || [2, 3].map(|node| net.rows(node, "peers")[1]["counters"]["out_sas"].clone());
    let before = passed_on();
    net.ctl(1, "announce 198.51.100.8 233.252.0.2").ok();
    [2, 3].into_iter().for_each(|node| net.expect(node, "cache", &["peer"], &["192.0.2.1"; 2]));
    ["198.51.100.7 233.252.0.1", "198.51.100.8 233.252.0.2"]
        .iter()
        .for_each(|source| drop(net.ctl(1, &format!("withdraw {source}")).ok()));
    net.ctl(1, "withdraw 198.51.100.7 233.252.0.1")
        .outcome()
        .assert_one_line(&["not one of our sources"]);
    for mark in [60_000, 30_000] {
        until(|| net.rows(2, "cache")[0]["expires_ms"].as_u64(), |left| *left < Some(mark));
    }
    (1..=3).for_each(|node| net.expect(node, "cache", &["source"], NONE));
    assert_eq!(passed_on(), before);

    dumpcap.stop("INT");
    let tshark = |filter, fields: &[&str]| crate::air::tshark(&capture, filter, fields);
    let fields =
        ["msdp.sa.rp_addr", "msdp.sa.sprefix_len", "msdp.sa.group_addr", "msdp.sa.src_addr"];
    assert_eq!(
        tshark("msdp.type == 1", &fields)[0].replace('\t', " "),
        "192.0.2.1 32 233.252.0.1 198.51.100.7"
    );
    assert!(tshark("msdp.type == 4", &["frame.number"]).len() >= 4);
    assert_eq!(
        tshark(
            "tcp.len > 0 && (!msdp || _ws.malformed || _ws.expert.severity >= warning) && !tcp.analysis.flags",
            &["frame.number"]
        ),
        NONE
    );
}

#[test]
fn the_kernels_next_hop_decides_where_there_is_no_session_with_the_rp() {
    let net = or_skip!(Gateways::up(3));
    net.configure(1, "", &[(2, "")], SOURCE);
    net.configure(2, "", &[(1, ""), (3, "")], "");
    net.configure(3, "", &[(2, "")], "");
    let _daemons = [3, 2, 1].map(|node| net.start(node));
    net.expect(3, "peers", &["counters/rpf_failures", "cached"], &["1 0"]);
    net.0.shell("n3", "ip route add unreachable 192.0.2.1");
    net.ctl(1, "announce 198.51.100.8 233.252.0.2").ok();
    net.expect(3, "peers", &["counters/rpf_failures", "cached"], &["2 0"]);
    net.0.shell("n3", "ip route replace 192.0.2.1 via 192.0.2.2");
    net.ctl(1, "announce 198.51.100.9 233.252.0.3").ok();
    net.expect(3, "cache", &["source", "peer"], &["198.51.100.9 192.0.2.2"]);
}

#[test]
fn a_peer_made_by_set_connects_notifies_is_walked_with_no_wrong_type_and_survives_a_restart() {
    or_skip!(tools(&["snmpwalk", "snmptrapd"]).and(shared("mibs")));
    let net = or_skip!(Gateways::up(2));
    let receiver = Receiver::new(&net.0, 162, "");
    net.configure(
        1,
        "",
        &[],
        &format!("{AGENT}[[snmp.target]]\naddress = '127.0.0.1:162'\ncommunity = 'public'"),
    );
    net.configure(2, "", &[(1, "")], SOURCE);
    let (mut second, mut first) = (net.start(2), net.start(1));
    let set = net.snmp("snmpset -v2c -c writer -t 30 127.0.0.1 msdpPeerStatus.192.0.2.2 = createAndGo msdpPeerConnectRetryInterval.192.0.2.2 = 1 msdpMeshGroupStatus.\"m\".192.0.2.2 = createAndGo");
    assert_eq!(set.code, Some(0), "{set:?}");
    net.expect(1, "cache", &["peer"], &["192.0.2.2"]);

    let walk = net.snmp("snmpwalk -v2c -c public -Os 127.0.0.1 msdpMIB");
    let lines = Vec::from_iter(walk.stdout.lines().filter(|line| line.starts_with("msdp")));
    assert!(
        lines.len() == 4 + 24 + 7 + 1
            && !walk.stdout.contains("Wrong Type")
            && walk.stderr.is_empty(),
        "{walk:?}"
    );
    for line in [
        "msdpCacheLifetime.0 = Timeticks: (15000) 0:02:30.00",
        "msdpNumSACacheEntries.0 = Gauge32: 1",
        "msdpPeerState.192.0.2.2 = INTEGER: established(4)",
        "msdpPeerRemotePort.192.0.2.2 = INTEGER: 639",
        "msdpPeerHoldTimeConfigured.192.0.2.2 = INTEGER: 75 seconds",
        "msdpSACacheRPFPeer.233.252.0.1.198.51.100.7.192.0.2.2 = IpAddress: 192.0.2.2",
        "msdpMeshGroupStatus.\"m\".192.0.2.2 = INTEGER: active(1)",
    ] {
        assert!(lines.contains(&line), "{line} is not in {lines:#?}");
    }
    // Our own module gives each variable the RFC's name.
    std::fs::write(net.0.path("net-snmp/MSDP-MIB.txt"), program("msdpd").arg("module").ok())
        .unwrap();
    let ours =
        net.0.snmp("n1", "snmpwalk -m MSDP-MIB -v2c -c public -Os 127.0.0.1 msdpMIB").outcome();
    let names = |walk: &Outcome| {
        Vec::from_iter(
            walk.stdout
                .lines()
                .filter(|line| line.starts_with("msdp"))
                .map(|line| line.split(':').next().unwrap().to_string()),
        )
    };
    assert_eq!((names(&ours), ours.stderr.as_str()), (names(&walk), ""));

    assert!(second.stop("TERM").success());
    let told = [
        "3.92.1.1.0.1, internet.3.92.1.1.5.1.15.192.0.2.2 1",
        "3.92.1.1.0.2, internet.3.92.1.1.5.1.3.192.0.2.2 1",
    ];
    until(
        || receiver.notifications(),
        |all| all.len() == 3 && all[1].ends_with(told[0]) && all[2].ends_with(told[1]),
    );

    first.stop("KILL");
    let _again = [net.start(1), net.start(2)];
    net.expect(1, "peers", &["address", "state", "mesh_groups"], &["192.0.2.2 established [m]"]);
    net.ctl(1, "unset --all").ok();
    net.expect(1, "peers", &["address"], NONE);
}

#[test]
fn under_snmpd_it_is_read_set_and_notifies() {
    or_skip!(tools(&["snmpd", "snmptrapd"]).and(shared("mibs")));
    let net = or_skip!(Gateways::up(2));
    let (receiver, socket) =
        (Receiver::new(&net.0, 162, ""), net.0.path("master").display().to_string());
    let config = format!(
        "master agentx\nagentXSocket {socket}\nrwcommunity writer\ntrap2sink 127.0.0.1 public\n"
    );
    let _master = net.0.net_snmp_daemon("snmpd -I -smux 127.0.0.1:161", &config);
    net.configure(1, "", &[], &format!("[snmp]\nagentx = '{socket}'"));
    net.configure(2, "", &[(1, "")], SOURCE);
    let daemons = [net.start(2), net.start(1)];
    daemons[1].wait_for("under the AgentX master");
    assert_eq!(net.snmp("snmpset -v2c -c writer -t 30 127.0.0.1 msdpPeerStatus.192.0.2.2 = createAndGo msdpRPAddress.0 a 192.0.2.11").code, Some(0));
    let walk = until(
        || net.snmp("snmpbulkwalk -v2c -c writer -Os 127.0.0.1 msdpMIB").stdout,
        |walk| walk.contains("msdpSACacheStatus"),
    );
    assert!(
        walk.contains("msdpRPAddress.0 = IpAddress: 192.0.2.11") && !walk.contains("Wrong Type"),
        "{walk}"
    );
    until(|| receiver.notifications(), |all| all.iter().any(|one| one.contains("3.92.1.1.0.1, ")));
}

#[test]
fn a_session_needs_the_same_password_at_both_ends() {
    let net = or_skip!(Gateways::up(2));
    net.configure(1, "", &[(2, "password = 'right'")], "");
    net.configure(2, "", &[(1, "password = 'right'")], "");
    let _daemons = [net.start(2), net.start(1)];
    net.expect(1, "peers", &["state"], &["established"]);
    let refused = |counter: &str| {
        net.0
            .shell("n2", &format!("nstat -asz {counter}"))
            .split_whitespace()
            .nth(2)
            .unwrap()
            .parse::<u64>()
            .unwrap()
    };
    for (keys, counter) in
        [("password = 'wrong'", "TcpExtTCPMD5Failure"), ("", "TcpExtTCPMD5NotFound")]
    {
        let before = refused(counter);
        net.configure(1, "", &[(2, keys)], "");
        net.ctl(1, "reload").ok();
        until(|| refused(counter), |count| *count >= before + 2);
        net.expect(1, "peers", &["counters/established_transitions"], &["1"]);
    }
    net.configure(2, "", &[(1, "")], "");
    net.ctl(2, "reload").ok();
    net.expect(1, "peers", &["state"], &["established"]);
}

#[test]
fn a_stranger_is_hung_up_on_and_a_bad_tlv_ends_only_its_own_session() {
    let net = or_skip!(Gateways::up(4));
    net.configure(4, "", &[(1, ""), (2, "")], "");
    net.configure(1, "", &[(4, "")], "");
    let daemons = [net.start(4), net.start(1)];
    net.expect(4, "peers", &["state"], &["established", "listen"]);
    let call = |node, octets: &str| {
        net.0.shell(node, &format!("exec 3<>/dev/tcp/192.0.2.4/639; printf '{octets}' >&3; timeout 60 cat <&3 | wc -c; exit $PIPESTATUS"))
    };
    assert_eq!(call("n3", ""), "0\n");
    daemons[0].wait_for("closed a connection from 192.0.2.3");
    call("n2", r"\310\0\4\0\1\0\2");
    let paths = [
        "state",
        "counters/established_transitions",
        "counters/discarded",
        "counters/format_errors",
    ];
    net.expect(4, "peers", &paths, &["established 1 0 0", "listen 1 1 1"]);

    net.daemon(4).outcome().assert_one_line(&["another msdpd is using"]);
    net.configure(4, "nonsense = 1", &[], "");
    net.ctl(4, "reload").outcome().assert_one_line(&["4.toml:2: nonsense: unknown key"]);
    net.0.shell("n4", "ip address add 192.0.2.5/24 dev eth0");
    net.configure(5, "", &[], "");
    let other = net
        .0
        .command("exec n4 msdpd --config")
        .arg(net.0.path("5.toml"))
        .arg("--socket")
        .arg(net.0.path("5.socket"))
        .arg("--state-dir")
        .arg(net.0.path("5.state"))
        .background();
    other.wait_for(" started");
    std::fs::copy(net.0.path("5.toml"), net.0.path("4.toml")).unwrap();
    net.ctl(4, "reload").outcome().assert_one_line(&["cannot listen on 192.0.2.5:639"]);
    assert_eq!((net.rows(4, "peers").len(), call("n3", "").as_str()), (2, "0\n"));
}

#[test]
fn under_snmpd_a_restart_marks_the_counters_discontinuity() {
    or_skip!(tools(&["snmpd"]));
    let net = or_skip!(Gateways::up(2));
    let socket = net.0.path("master").display().to_string();
    let config = format!("master agentx\nagentXSocket {socket}\nrocommunity public\n");
    let _master = net.0.net_snmp_daemon("snmpd -I -smux 127.0.0.1:161", &config);
    net.configure(1, "", &[(2, "")], &format!("[snmp]\nagentx = '{socket}'"));
    let marks = [(); 2].map(|()| {
        let mut daemon = net.start(1);
        daemon.wait_for("under the AgentX master");
        let mark =
            net.0.said("snmpget -v2c -c public -Oqvt 127.0.0.1 1.3.6.1.3.92.1.1.5.1.34.192.0.2.2");
        daemon.stop("TERM");
        mark.trim().parse::<u32>().unwrap()
    });
    assert!(marks[0] < marks[1], "{marks:?}");
}

#[test]
fn a_reload_says_which_values_of_the_file_are_overridden() {
    or_skip!(tools(&["snmpset"]));
    let net = or_skip!(Gateways::up(2));
    net.configure(1, "", &[(2, "data_ttl = 5")], AGENT);
    let _daemon = net.start(1);
    assert_eq!(net.0.set("1.3.6.1.3.92.1.1.5.1.23.192.0.2.2 i 9"), "ok");
    let warning = net.ctl(1, "reload").outcome().stderr;
    assert!(warning.contains("peer.192.0.2.2.data_ttl = 5, but the saved 9"), "{warning}");
}
