//! SNMPv3 and views, with net-snmp as the manager.

use std::os::unix::fs::PermissionsExt;

use crate::harness::*;
use crate::notifications::Receiver;

/// Each authentication protocol, by our name and by net-snmp's.
const PROTOCOLS: [(&str, &str); 5] = [
    ("sha-1", "SHA"),
    ("sha-224", "SHA-224"),
    ("sha-256", "SHA-256"),
    ("sha-384", "SHA-384"),
    ("sha-512", "SHA-512"),
];

/// A user for each of them, and named after it, with AES-256.
fn aes_256_users() -> String {
    PROTOCOLS
        .map(|(ours, _)| user(ours, ours, "access = 'write'"))
        .concat()
        .replace("aes-128", "aes-256")
}

fn as_user(name: &str, auth: &str) -> String {
    format!("-v3 -l authPriv -u {name} -a {auth} -A {AUTH} -x AES -X {PRIVACY} 127.0.0.1")
}

fn lab_with(users: &str) -> Option<Lab> {
    tools(&["snmpget"])?;
    Lab::up("line:1", &format!("{FAST}{SNMP}{users}"))
}

#[test]
fn every_authentication_protocol_reads_and_writes() {
    let lab = or_skip!(lab_with(
        &PROTOCOLS.map(|(ours, _)| user(ours, ours, "access = 'write'")).concat()
    ));
    let walk = |access: &str| {
        lab.snmp("n1", &format!("snmpbulkwalk -Cr500 {access} nhdpConfigurationObjGrp")).ok()
    };
    for (millis, (ours, theirs)) in (7001..).zip(PROTOCOLS) {
        lab.snmp("n1", &format!("snmpset {} nhdpNHoldTime.0 u {millis}", as_user(ours, theirs)))
            .ok();
        assert_eq!(lab.get("nhdpNHoldTime.0"), millis.to_string());
        assert_eq!(walk(&as_user(ours, theirs)), walk("-v2c -c public 127.0.0.1"));
    }
}

#[test]
fn aes_256_is_net_snmps_whether_or_not_the_key_needs_extending() {
    let lab = or_skip!(lab_with(&aes_256_users()));
    for (millis, (ours, theirs)) in (7001..).zip(PROTOCOLS) {
        let with = |cipher: &str| as_user(ours, theirs).replace("AES", cipher);
        let said = lab.said(&format!("snmpset {} nhdpNHoldTime.0 u {millis}", with("AES-256")));
        assert!(said.contains(&millis.to_string()), "{ours}: {said}");
        assert_eq!(lab.get("nhdpNHoldTime.0"), millis.to_string());

        let is_extended = matches!(ours, "sha-1" | "sha-224");
        for (cipher, works) in [("AES", false), ("AES-256-C", !is_extended)] {
            let timeout = if works { 30.0 } else { 0.3 };
            let said =
                lab.said(&format!("snmpget -t {timeout} -r 0 {} nhdpNHoldTime.0", with(cipher)));
            let expected = if works { &millis.to_string() } else { "Timeout" };
            assert!(said.contains(expected), "{ours} with {cipher}: {said}");
        }
    }
}

#[test]
fn traps_and_informs_go_in_aes_256() {
    or_skip!(tools(&["snmptrapd"]));
    let lab = or_skip!(lab_with(&aes_256_users()));
    let id = lab.get("-Ox --hexOutputLength=0 .1.3.6.1.6.3.10.2.1.1.0").replace(['"', ' '], "");
    let mut config = format!("{SNMP}{}", aes_256_users());
    // A trap's keys are localized to its sender, and an inform's to its receiver.
    let receivers = [("trap", 162, format!("-e 0x{id}")), ("inform", 1162, String::new())].map(|(kind, port, engine)| {
        let mut known = String::new();
        for (ours, theirs) in PROTOCOLS {
            config += &format!("[[snmp.target]]\naddress = '127.0.0.1:{port}'\nkind = '{kind}'\nuser = '{ours}'\ntimeout = '1m'\n");
            known += &format!("createUser {engine} {ours} {theirs} {AUTH} AES-256 {PRIVACY}\nauthUser log {ours} priv\n");
        }
        Receiver::new(&lab, port, &known)
    });
    lab.configure("n1", &config);
    lab.restart("n1");
    let cold_starts = PROTOCOLS.map(|_| "internet.6.3.1.1.5.1");
    for receiver in receivers {
        until(|| receiver.notifications(), |received| *received == cold_starts);
    }
}

#[test]
fn the_survey_speaks_aes_256() {
    let lab = or_skip!(lab_with(&aes_256_users()));
    for (ours, _) in PROTOCOLS {
        let credentials =
            user(ours, ours, "").replace("[[snmp.user]]", "").replace("aes-128", "aes-256");
        let outcome = lab
            .command("exec n1 nhdpctl survey --json 127.0.0.1 --credentials")
            .arg(file_with(credentials).path())
            .outcome();
        assert!(outcome.stdout.contains("192.0.2.1"), "{ours}: {outcome:?}");
    }
}

#[test]
fn each_wrong_credential_fails_as_rfc_3414_prescribes() {
    let plain =
        format!("[[snmp.user]]\nname = 'plain'\nauth = 'sha-256'\nauth_password = '{AUTH}'\n");
    let lab = or_skip!(lab_with(&(user("noc", "sha-256", "") + &plain)));
    let good = as_user("noc", "SHA-256");
    let usm_stats = |id| format!(".1.3.6.1.6.3.15.1.1.{id}.0");
    for (options, expected, counter) in [
        (good.replace("noc", "nobody"), "Unknown user name", Some(usm_stats(3))),
        (good.replace(AUTH, "wrong-secret"), "Authentication failure", Some(usm_stats(5))),
        (good.replace("SHA-256", "SHA-512"), "Authentication failure", Some(usm_stats(5))),
        (good.replace("SHA-256", "MD5"), "Authentication failure", Some(usm_stats(5))),
        (good.replace("noc", "plain"), "Unsupported security level", Some(usm_stats(1))),
        (
            format!("-t 0.5 -r 0 {}", good.replace(PRIVACY, "wrong-secret")),
            "Timeout",
            Some(".1.3.6.1.2.1.11.6.0".into()),
        ),
        (format!("-n other {good}"), "Bad context", Some(".1.3.6.1.6.3.12.1.5.0".into())),
        (good.replace("authPriv", "authNoPriv"), "authorizationError", None),
        (good.replace("authPriv", "noAuthNoPriv"), "authorizationError", None),
    ] {
        let count = || counter.as_ref().map(|counter| lab.get(counter).parse::<u32>().unwrap());
        let (before, said) = (count(), lab.said(&format!("snmpget {options} nhdpNHoldTime.0")));
        assert!(said.contains(expected) && !said.contains("3000"), "{options}: {said}");
        assert!(count() > before || counter.is_none(), "{options}");
    }
    assert!(
        lab.said(&format!(
            "snmpget {} nhdpNHoldTime.0",
            good.replace("noc", "plain").replace("authPriv", "authNoPriv")
        ))
        .contains("3000")
    );
    assert!(lab.said(&format!("snmpset {good} nhdpNHoldTime.0 u 1")).contains("noAccess"));
    assert!(!lab.run("log n1").contains("-secret"));
}

#[test]
fn the_engine_lasts_counts_its_boots_and_corrects_a_managers_clock() {
    let lab = or_skip!(lab_with(&user("noc", "sha-256", "")));
    let id = || lab.get("-Ox --hexOutputLength=0 .1.3.6.1.6.3.10.2.1.1.0").replace(['"', ' '], "");
    let first = id();
    lab.restart("n1");
    assert_eq!((id(), lab.get(".1.3.6.1.6.3.10.2.1.2.0")), (first.clone(), "2".into()));
    for (refusals, wrong_boots_and_time) in [(1, "1,1"), (2, "2,500")] {
        let said = lab.said(&format!(
            "snmpget -e {first} -Z {wrong_boots_and_time} -t 30 {} nhdpNHoldTime.0",
            as_user("noc", "SHA-256")
        ));
        assert!(said.contains("3000"), "{wrong_boots_and_time}: {said}");
        assert_eq!(lab.get(".1.3.6.1.6.3.15.1.1.2.0"), refusals.to_string());
    }
}

#[test]
fn views_limit_what_is_read_and_written() {
    let views = "[snmp.view.open]\ninclude = ['nhdpObjects', 'sysName']\nexclude = ['nhdpConfigurationObjGrp.4', 'nhdpInterfaceEntry.*.1']\n\
                 [snmp.view.times]\ninclude = ['.1.3.6.1.2.1.213.1.1.2']\n[interface.lo]\nmanet = false\n";
    let lab = or_skip!(lab_with(
        &(user("noc", "sha-256", "access = 'write'\nread_view = 'open'\nwrite_view = 'times'")
            + views)
    ));
    let noc = as_user("noc", "SHA-256");
    let walk = lab.snmp("n1", &format!("snmpbulkwalk -Os {noc} .1")).ok();
    assert!(
        walk.starts_with("mib-2.1.5.0")
            && walk.contains("nhdpIfName.2")
            && walk.contains("nhdpUpTime"),
        "{walk}"
    );
    assert!(
        !["nhdpIfName.1", "nhdpLibLocalIfSet", "nhdpNbrState"]
            .iter()
            .any(|hidden| walk.contains(hidden)),
        "{walk}"
    );
    assert!(lab.said(&format!("snmpget {noc} nhdpIfName.1")).contains("No Such Object"));
    assert!(
        lab.said(&format!("snmpset {noc} nhdpNHoldTime.0 u 1 nhdpIHoldTime.0 u 1"))
            .contains("noAccess")
    );
    lab.snmp("n1", &format!("snmpset {noc} nhdpNHoldTime.0 u 9")).ok();
    assert_eq!(lab.get("nhdpNHoldTime.0 nhdpIHoldTime.0"), "9 3000");
}

#[test]
fn add_user_leaves_no_configuration_that_cannot_start() {
    let lab = or_skip!(Lab::up("line:1", "[interface.eth0]"));
    let path = lab.run("config n1");
    for (snmp, why) in [
        ("agentx = '/nowhere'", "through snmpd"),
        ("listen = ['127.0.0.1:161']\n[[snmp.community]]\nname_file = 'gone'", "is not added"),
    ] {
        let config = format!("[interface.eth0]\n[snmp]\n{snmp}\n");
        std::fs::write(path.trim(), &config).unwrap();
        lab.ctl("n1", &format!("add-user noc --config {path}")).outcome().assert_one_line(&[why]);
        assert_eq!(std::fs::read_to_string(path.trim()).unwrap(), config);
        assert!(!lab.path("lab/n1/noc.auth").exists());
    }
}

#[test]
fn add_user_prints_a_command_that_works_at_once() {
    or_skip!(tools(&["snmpwalk"]));
    let config = "# mine\n[snmp]\nlocation = 'mast 4'\n[interface.eth0]";
    let lab = or_skip!(Lab::up("line:1", config));
    let add = |name: &str| {
        lab.ctl("n1", &format!("add-user {name} --config {}", lab.run("config n1"))).outcome()
    };
    let (first, second) = (add("noc"), add("other"));
    assert!(
        lab.snmp("n1", &first.stdout).ok().contains("nhdpIfName.2 = STRING: eth0"),
        "{first:?}"
    );
    assert_ne!(first.stdout.replace("noc", "other"), second.stdout);
    add("noc").assert_one_line(&["has a user noc already"]);
    assert_eq!(add("a;b").code, Some(2));

    let secret = lab.path("lab/n1/noc.auth");
    assert_eq!(secret.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let (secret, file) = (
        std::fs::read_to_string(secret).unwrap(),
        std::fs::read_to_string(lab.run("config n1").trim()).unwrap(),
    );
    assert!(
        first.stdout.contains(secret.trim())
            && !file.contains(secret.trim())
            && config.lines().all(|line| file.contains(line))
    );
}

#[test]
fn add_user_edits_the_file_that_the_daemon_runs_with_and_no_other() {
    let lab = or_skip!(Lab::up("line:1", "[interface.eth0]"));
    let other = lab.path("other.toml");
    let refused = lab.ctl("n1", &format!("add-user noc --config {}", other.display())).outcome();
    let path = lab.run("config n1");
    refused.assert_one_line(&["the daemon runs with", path.trim()]);
    assert!(!other.exists());
    assert!(lab.ctl("n1", "add-user noc").outcome().stderr.contains("The daemon has read it"));
    assert!(std::fs::read_to_string(path.trim()).unwrap().contains("name = \"noc\""));
}

#[test]
fn add_user_says_so_if_the_daemon_sees_another_file_under_the_same_name() {
    let lab = or_skip!(Lab::up("line:1", "[interface.eth0]"));
    let (path, own) = (lab.run("config n1"), tempfile::tempdir().unwrap());
    let directory = std::path::Path::new(path.trim()).parent().unwrap().display();
    let socket = lab.path("socket");
    std::fs::hard_link(lab.path("lab/n1/control.sock"), &socket).unwrap();
    let script = format!(
        "mount --bind {} {directory} && nhdpctl --socket {} add-user noc",
        own.path().display(),
        socket.display()
    );
    let outcome = lab.command("exec n1 unshare --mount sh -c").arg(script).outcome();
    assert!(outcome.stderr.contains("found no new user"), "{outcome:?}");
}
