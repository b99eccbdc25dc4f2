//! SET, and the order of the variables.

use daemon_kit::Configuration;
use snmp_agent::Value::{self, Integer, IpAddress, TimeTicks};
use snmp_agent::{Mib, VarBind};

use crate::harness::*;

const PEER: &str = "192.0.2.9";
const ENTRY: &str = "225.0.0.0.198.51.100.1.192.0.2.1";

fn oid(name: &str) -> Vec<u32> {
    let (object, index) = name.split_once('.').unwrap();
    let (_, oid) = msdp::module()
        .names()
        .into_iter()
        .find(|(known, _)| *known == format!("msdp{object}"))
        .unwrap();
    oid.into_iter().chain(index.split('.').map(|number| number.parse().unwrap())).collect()
}

/// "ok", or the error and its position. What is saved must read back as the same.
fn set(host: &mut Host, config: &str, variables: &[(String, Value)]) -> String {
    let variables = Vec::from_iter(
        variables.iter().map(|(name, value)| VarBind { name: oid(name), value: value.clone() }),
    );
    match host.node.test_set(&variables) {
        Ok(new) => {
            assert_eq!(
                parse(config)
                    .unwrap()
                    .with_saved("s", new.saved_text().as_bytes())
                    .unwrap()
                    .effective(),
                new.effective()
            );
            host.node.apply(host.now, new);
            "ok".into()
        }
        Err(error) => format!("{:?} {}", error.status, error.position),
    }
}

#[test]
fn each_set_is_judged_as_a_whole() {
    let config = config(&[(1, "mesh_groups = ['a']")])
        + "[[source]]\nsource = '198.51.100.1'\ngroup = '225.0.0.0'";
    let mut host = Host::established(&config);
    host.receive(1, &sa(1, 0..2));
    let peer = |column: &str, number| (format!("Peer{column}.{PEER}"), Integer(number));
    let one = |name: &str, value| vec![(name.to_string(), value)];
    let member = |number| (format!("MeshGroupStatus.1.98.{PEER}"), Integer(number));
    for (variables, expected) in [
        (vec![peer("HoldTimeConfigured", 90)], "InconsistentName 0"),
        (vec![peer("Status", 1)], "InconsistentValue 0"),
        (vec![member(4)], "InconsistentName 0"),
        (vec![peer("Status", 4), peer("HoldTimeConfigured", 2)], "WrongValue 1"),
        (vec![peer("Status", 4), peer("HoldTimeConfigured", 30)], "InconsistentValue 1"),
        (
            vec![
                member(4),
                peer("HoldTimeConfigured", 30),
                peer("KeepAliveConfigured", 10),
                peer("Status", 5),
            ],
            "ok",
        ),
        (vec![peer("Status", 4)], "InconsistentValue 0"),
        (vec![peer("Status", 1), peer("Status", 6)], "InconsistentValue 1"),
        (
            vec![
                peer("Status", 1),
                peer("DataTtl", 9),
                peer("EncapsulationType", 1),
                peer("ConnectRetryInterval", 1),
            ],
            "ok",
        ),
        (one("PeerLocalAddress.192.0.2.9", IpAddress(ip(9))), "InconsistentValue 0"),
        (one("PeerLocalAddress.192.0.2.9", IpAddress([224, 0, 0, 1].into())), "WrongValue 0"),
        (one("PeerLocalAddress.192.0.2.9", Integer(1)), "WrongType 0"),
        (one("PeerStatus.192.0.2.5", Integer(4)), "InconsistentValue 0"),
        (one("PeerStatus.224.0.0.1", Integer(4)), "NoCreation 0"),
        (one("PeerStatus.192.0.2.256", Integer(4)), "NoCreation 0"),
        (one("PeerState.192.0.2.9", Integer(4)), "NotWritable 0"),
        (one("MeshGroupStatus.1.27.192.0.2.9", Integer(4)), "NoCreation 0"),
        (one("MeshGroupStatus.1.97.192.0.2.1", Integer(2)), "ok"),
        (one("CacheLifetime.0", TimeTicks(0)), "WrongValue 0"),
        (one("CacheLifetime.0", TimeTicks(u32::MAX)), "WrongValue 0"),
        (one("CacheLifetime.1", TimeTicks(9000)), "NoCreation 0"),
        (one("CacheLifetime.0", TimeTicks(9000)), "ok"),
        (one("RPAddress.0", IpAddress([224, 0, 0, 1].into())), "WrongValue 0"),
        (one(&format!("SACacheStatus.{ENTRY}"), Integer(4)), "WrongValue 0"),
        (one("SACacheStatus.225.0.0.0.198.51.100.1.192.0.2.5", Integer(6)), "InconsistentValue 0"),
        (one(&format!("SACacheStatus.{ENTRY}"), Integer(6)), "ok"),
        (one(&format!("SACacheStatus.{ENTRY}"), Integer(1)), "NoCreation 0"),
    ] {
        assert_eq!(set(&mut host, &config, &variables), expected, "{variables:?}");
    }
    let get = |host: &mut Host, name: &str| host.node.mib(host.now, seconds(0)).get(&oid(name));
    let names = [
        "NumSACacheEntries.0",
        "PeerDataTtl.192.0.2.9",
        "MeshGroupStatus.1.97.192.0.2.1",
        "MeshGroupStatus.1.98.192.0.2.9",
    ];
    assert_eq!(
        names.map(|name| get(&mut host, name)),
        [Value::Unsigned32(2), Integer(9), Integer(2), Integer(1)]
    );

    for status in [6, 4] {
        assert_eq!(set(&mut host, &config, &[peer("Status", status)]), "ok");
    }
    assert_eq!(set(&mut host, &config, &one("Enabled.0", Integer(2))), "ok");
    assert_eq!(
        names.map(|name| get(&mut host, name)),
        [Value::Unsigned32(0), Integer(1), Integer(2), Value::NoSuchInstance]
    );
    assert_eq!(get(&mut host, "PeerState.192.0.2.1"), Integer(5));
}

#[test]
fn getnext_from_any_name_finds_the_first_variable_after_it() {
    let mut host = Host::established(&config(&[
        (1, "mesh_groups = ['b', 'aa']"),
        (255, "mesh_groups = ['b']"),
    ]));
    host.receive(1, &sa(255, 254..258));
    let mib = host.node.mib(host.now, seconds(0));
    let all = Vec::from_iter(
        std::iter::successors(mib.next(&[1]), |last| mib.next(&last.name))
            .map(|variable| variable.name),
    );
    assert!(all.is_sorted() && all.len() == 4 + 2 * 24 + 4 * 7 + 3, "{}", all.len());
    for (name, len) in all.iter().flat_map(|name| (0..=name.len()).map(move |len| (name, len))) {
        for end in [&[][..], &[0], &[255], &[256], &[u32::MAX, 7]] {
            let start = [&name[..len], end].concat();
            assert_eq!(
                mib.next(&start).map(|next| next.name).as_ref(),
                all.iter().find(|name| **name > start),
                "{start:?}"
            );
        }
    }
}

#[test]
fn a_peer_that_leaves_the_configuration_does_not_live_on_without_its_password() {
    let before = config(&[(9, "enabled = false\npassword = 'word'")]);
    let mut host = Host::new(&before);
    let (status, member) = (format!("PeerStatus.{PEER}"), format!("MeshGroupStatus.1.98.{PEER}"));
    assert_eq!(
        set(
            &mut host,
            &before,
            &[
                (status.clone(), Integer(1)),
                (member, Integer(4)),
                (format!("PeerDataTtl.{PEER}"), Integer(9))
            ]
        ),
        "ok"
    );
    let mut host = Host::with(
        parse(&config(&[]))
            .unwrap()
            .with_saved("s", host.node.settings().saved_text().as_bytes())
            .unwrap(),
    );
    assert!(host.node.peer_rows(host.now).is_empty());
    assert_eq!(set(&mut host, &config(&[]), &[(status, Integer(4))]), "ok");
    assert!(
        host.peer(9).mesh_groups.is_empty()
            && host.node.settings().effective().contains("data_ttl = 1")
    );
}

#[test]
fn a_set_of_the_values_that_were_read_changes_nothing() {
    let host = Host::established(&config(&[(1, "mesh_groups = ['a']")]));
    let mib = host.node.mib(host.now, host.now);
    let all = std::iter::successors(mib.next(&[1]), |last| mib.next(&last.name));
    let mut written = 0;
    for variable in all {
        if let Ok(new) = host.node.test_set(std::slice::from_ref(&variable)) {
            assert_eq!(new.saved_text(), host.node.settings().saved_text(), "{variable:?}");
            written += 1;
        }
    }
    assert_eq!(written, 11);
}
