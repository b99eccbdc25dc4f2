//! NHDP-MIB as net-snmp reads it.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::*;

/// A line of four in which n1 has something in every table, and keeps it.
fn busy_lab() -> Option<Lab> {
    tools(&["snmpwalk"])?;
    let holds = FAST.replace("[interface", "l_hold_time = \"1h\"\n[interface");
    let lab = Lab::up("line:4", &format!("{holds}{SNMP}"))?;
    lab.run("heal n1 n4");
    lab.shell("n1", "ip addr add 192.0.2.101/24 dev eth0");
    until(
        || {
            lines(&lab.show("n1"), "links")
                .iter()
                .filter(|link| link.ends_with("symmetric"))
                .count()
        },
        |n| *n == 4,
    );
    lab.shell("n1", "ip addr del 192.0.2.101/24 dev eth0");
    lab.run("stop n4");
    lab.expect("n1", "lost", &["192.0.2.4", "2001:db8::4", "fe80::4"]);
    until(|| lines(&lab.show("n1"), "two_hop").len(), |count| *count == 3);
    Some(lab)
}

/// Each object's OID, name, access, type, convention and range, as net-snmp understands a module.
pub(crate) fn tree(mibs: &Path, module: &str, options: &str) -> Vec<String> {
    let home = TempDir::new().unwrap();
    std::fs::create_dir(home.path().join("cert_indexes")).unwrap();
    let mut command = Command::new("snmptranslate");
    command.envs(["SNMP_PERSISTENT_DIR", "SNMPCONFPATH"].map(|name| (name, home.path())));
    let outcome =
        command.arg("-M").arg(mibs).args(["-m", module]).args(options.split(' ')).outcome();
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
    outcome.stdout.lines().map(|line| line.trim_start_matches([' ', '|']).to_string()).collect()
}

/// The objects under `root` that a manager can read.
pub(crate) fn readable(mibs: &Path, module: &str, root: &str) -> BTreeSet<String> {
    let name = |line: &String| line.split('(').next().unwrap().rsplit(' ').next().unwrap().into();
    let is_readable = |line: &&String| line.starts_with("+-- -R") || line.starts_with("+-- CR");
    tree(mibs, module, &format!("-Tp -IR {root}")).iter().filter(is_readable).map(name).collect()
}

#[test]
fn the_printed_module_loads_by_itself_and_matches_rfc_7939() {
    or_skip!(tools(&["snmptranslate"]));
    let (theirs, ours) = (or_skip!(shared("mibs")), TempDir::new().unwrap());
    std::fs::write(
        ours.path().join("NHDP-MIB.txt"),
        program("nhdpctl").args(["mib", "--module"]).ok(),
    )
    .unwrap();
    for branch in ["nhdpNotifications", "nhdpObjects"] {
        let options = format!("-Tp -IR {branch}");
        assert!(tree(&theirs, "NHDP-MIB", &options).len() > 20);
        assert_eq!(tree(ours.path(), "NHDP-MIB", &options), tree(&theirs, "NHDP-MIB", &options));
    }
}

#[test]
fn a_walk_has_every_readable_object_in_order_and_of_the_right_type() {
    let (mibs, lab) = (or_skip!(shared("mibs")), or_skip!(busy_lab()));
    let readable = readable(&mibs, "NHDP-MIB", "nhdpMIB");
    assert_eq!(readable.len(), 26 + 18 + 6 + 18);

    let names = ["snmpwalk", "snmpbulkwalk", "snmpbulkwalk -Cr1000"].map(|tool| {
        let outcome = lab
            .snmp(
                "n1",
                &format!("{tool} -v2c -c public -M {} -m ALL -Ob 127.0.0.1 .1", mibs.display()),
            )
            .outcome();
        assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
        assert!(!outcome.stdout.contains("Wrong Type"), "{}", outcome.stdout);
        assert!(outcome.stdout.contains("SNMPv2-MIB::sysLocation.0 = STRING: mast 4\n"));
        let ours = outcome
            .stdout
            .lines()
            .filter_map(|line| line.strip_prefix("NHDP-MIB::")?.split(' ').next());
        ours.map(String::from).collect::<Vec<_>>()
    });
    assert_eq!([&names[1], &names[2]], [&names[0]; 2]);
    assert_eq!(
        names[0]
            .iter()
            .map(|name| name.split('.').next().unwrap().to_string())
            .collect::<BTreeSet<_>>(),
        readable
    );

    let by_socket = lab.ctl("n1", "mib").ok();
    let mut by_snmp = names[0].clone();
    by_snmp.dedup(); // A walk repeats the last name when it reaches the end.
    assert_eq!(
        by_socket.lines().map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>(),
        by_snmp
    );
}

pub(crate) fn address(octets: Vec<u8>) -> IpAddr {
    <[u8; 4]>::try_from(octets)
        .map_or_else(|v6| <[u8; 16]>::try_from(v6).unwrap().into(), IpAddr::from)
}

#[test]
fn the_tables_joined_by_their_indexes_agree_with_show() {
    let lab = or_skip!(busy_lab());
    let up_time = lab.variables("n1", "snmpget", "1.3.6.1.2.1.1.3.0").number("mib-2", "1.3.0");
    let mib = lab.variables("n1", "snmpbulkwalk", "nhdpMIB");
    let addresses = |column: &str, index: &str| {
        let rows = mib.column(column).into_iter().filter(|(_, value)| value == index);
        let all: BTreeSet<_> = rows
            .map(|(row, _)| address(hex::decode(&mib.0["nhdpDiscIfSetIpAddr"][&row]).unwrap()))
            .collect();
        all.iter().map(IpAddr::to_string).collect::<Vec<_>>().join(",")
    };
    let link = |index: &str| {
        let mut numbers = index.split('.');
        let name = &mib.0["nhdpIfName"][numbers.next().unwrap()];
        (name, addresses("nhdpDiscIfIndex", numbers.next().unwrap()))
    };
    let rows = |column, row: &dyn Fn(&str, &str) -> String| {
        mib.column(column).iter().map(|(i, v)| row(i, v)).collect::<BTreeSet<_>>()
    };
    let show = lab.show("n1");
    let shown = |table| BTreeSet::from_iter(lines(&show, table));

    let links = rows("nhdpIibLinkSetLSymTime", &|index, sym_time| {
        let status = if sym_time.parse::<u64>().unwrap() > up_time { "symmetric" } else { "lost" };
        format!("{} {} {status}", link(index).0, link(index).1)
    });
    assert_eq!(links, shown("links"));
    let neighbors = rows("nhdpNibNeighborSetNSymmetric", &|index, truth| {
        format!("{} {}", addresses("nhdpDiscRouterIndex", index), truth == "1")
    });
    assert_eq!(neighbors, shown("neighbors"));
    let two_hop = rows("nhdpIib2HopSetN2Lost", &|index, _| {
        let octets = index.split('.').skip(4).map(|octet| octet.parse().unwrap()).collect();
        format!("{} {} {}", link(index).0, address(octets), link(index).1)
    });
    assert_eq!(two_hop, shown("two_hop"));
    let lost =
        rows("nhdpNibLostNeighborSetNLTime", &|index, _| addresses("nhdpDiscRouterIndex", index));
    assert_eq!(
        lost.iter().flat_map(|row| row.split(',')).map(String::from).collect::<BTreeSet<_>>(),
        shown("lost")
    );
    assert_eq!(
        Vec::from_iter(mib.column("nhdpLibRemovedIfAddrSetIpAddr").into_values()),
        ["C0000265"]
    );
    assert_eq!(Vec::from_iter(mib.column("nhdpHelloInterval").into_values()), ["250"]);
    assert_eq!(Vec::from_iter(mib.column("nhdpHystAcceptQuality").into_values()), ["3F800000"]);
}

#[test]
fn exceptions_limits_and_strangers_get_what_rfc_3416_prescribes() {
    or_skip!(tools(&["snmpget"]));
    let snmp = SNMP
        .replace("\"public\"", "\"public\"\nsources = [\"127.0.0.0/8\", \"::1\"]")
        .replace("\"127.0.0.1:161\"]", "\"0.0.0.0:161\", \"[::]:161\"]\nmax_message_size = 484");
    let lab = or_skip!(Lab::up("line:2", &format!("{FAST}{snmp}")));
    for (words, expected) in [
        (
            "snmpget -v2c -c public udp6:[::1] nhdpNHoldTime.0".to_string(),
            "Gauge32: 3000 milliseconds",
        ),
        ("snmpget -v2c -c public 127.0.0.1 nhdpNHoldTime.1".into(), "No Such Instance"),
        ("snmpget -v2c -c public 127.0.0.1 nhdpIfName.999".into(), "No Such Instance"),
        ("snmpget -v2c -c public 127.0.0.1 nhdpIfIndex.1".into(), "No Such Object"),
        ("snmpget -v2c -c public 127.0.0.1 nhdpMIB.9.9".into(), "No Such Object"),
        ("snmpgetnext -v2c -c public 127.0.0.1 .1.4".into(), "No more variables"),
        (format!("snmpget -v2c -c public 127.0.0.1 {}", "nhdpNHoldTime.0 ".repeat(40)), "tooBig"),
        ("snmpbulkget -v2c -c public -d -Cr9999 127.0.0.1 nhdpMIB".into(), "Received 4"),
        ("snmpset -v2c -c public 127.0.0.1 nhdpNHoldTime.0 u 1".into(), "noAccess"),
        ("snmpget -v2c -c private -t 0.2 -r 0 127.0.0.1 nhdpNHoldTime.0".into(), "Timeout"),
        ("snmpget -v1 -c public -t 0.2 -r 0 127.0.0.1 nhdpNHoldTime.0".into(), "Timeout"),
    ] {
        assert!(lab.said(&words).contains(expected), "{words}: {}", lab.said(&words));
    }
    assert!(
        lab.snmp("n2", "snmpget -v2c -c public -t 0.2 -r 0 192.0.2.1 nhdpNHoldTime.0")
            .outcome()
            .stderr
            .contains("Timeout")
    );
    let counters = lab.variables("n1", "snmpwalk", "1.3.6.1.2.1.11");
    let [versions, communities] = [3, 4].map(|id| counters.number("mib-2", &format!("11.{id}.0")));
    assert_eq!((versions, communities), (1, 2));
}

#[test]
fn a_request_to_the_subnets_broadcast_address_is_answered_from_the_nodes_own() {
    or_skip!(tools(&["perl"]));
    let lab =
        or_skip!(Lab::up("line:2", &format!("{FAST}{}", SNMP.replace("127.0.0.1", "0.0.0.0"))));
    lab.run("stop n2");
    // sysName.0, by a socket that may broadcast.
    let ask = r#"use IO::Socket::INET; alarm 60; $s = IO::Socket::INET->new(Proto => "udp", Broadcast => 1);
        $s->send(pack("H*", "302602010104067075626c6963a019020101020100020100300e300c06082b060102010105000500"), 0, pack_sockaddr_in(161, inet_aton("192.0.2.255")));
        print inet_ntoa((unpack_sockaddr_in($s->recv($answer, 999)))[1])"#;
    assert_eq!(lab.command("exec n2 perl -e").arg(ask).ok(), "192.0.2.1");
}

#[test]
fn the_strict_modules_load_in_smilint_and_pysmi() {
    or_skip!(tools(&["smilint", "mibdump"]));
    let (standard, folder) = (or_skip!(shared("mibs")), tempfile::tempdir().unwrap());
    for (name, mut command, words, object) in [
        ("NHDP-MIB", program("nhdpctl"), "mib --module --strict", "1.3.6.1.2.1.213.1.1.1.1.4"),
        (
            "OLSRv2-MIB",
            program("nhdpctl"),
            "mib --module olsrv2 --strict",
            "1.3.6.1.2.1.219.1.2.11.1.9",
        ),
        ("MSDP-MIB", program("msdpd"), "module --strict", "1.3.6.1.3.92.1.1.5.1.34"),
    ] {
        let file = folder.path().join(format!("{name}.txt"));
        std::fs::write(&file, command.args(words.split(' ')).ok()).unwrap();
        let mut lint = std::process::Command::new("smilint");
        let lint = lint
            .env("SMIPATH", &standard)
            .args(["-c", "/dev/null", "-l", "3"])
            .arg(&file)
            .outcome();
        assert_eq!((lint.code, lint.stderr.as_str()), (Some(0), ""));

        // With sources and a borrower of its own, it asks no server for anything.
        let local =
            |option, path: &std::path::Path| format!("--mib-{option}=file://{}", path.display());
        let mut dump = std::process::Command::new("mibdump");
        dump.args([
            local("source", folder.path()),
            local("source", &standard),
            local("borrower", folder.path()),
        ]);
        dump.args(["--destination-format=json", "--destination-directory"])
            .arg(folder.path())
            .arg(name)
            .ok();
        let compiled = std::fs::read_to_string(file.with_extension("json")).unwrap();
        assert!(compiled.contains(object) && !compiled.contains("Compliance"));
    }
}
