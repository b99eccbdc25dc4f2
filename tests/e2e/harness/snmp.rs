//! net-snmp's tools, run on a node of the lab.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use super::{Background, Lab, Run, program};

pub(crate) const AUTH: &str = "auth-secret";
pub(crate) const PRIVACY: &str = "privacy-secret";

/// A user with privacy, for a configuration file.
pub(crate) fn user(name: &str, auth: &str, more: &str) -> String {
    format!(
        "[[snmp.user]]\nname = '{name}'\nauth = '{auth}'\nauth_password = '{AUTH}'\n\
         privacy = 'aes-128'\nprivacy_password = '{PRIVACY}'\n{more}\n"
    )
}

impl Lab {
    /// A command on a node, where net-snmp has the modules that `nhdpctl` prints and no other.
    pub(crate) fn snmp(&self, node: &str, words: &str) -> Command {
        let home = self.path("net-snmp");
        if !home.exists() {
            fs::create_dir_all(home.join("cert_indexes")).unwrap();
            for name in ["NHDP-MIB", "OLSRv2-MIB"] {
                let module = program("nhdpctl").args(["mib", "--module", name]).ok();
                fs::write(home.join(format!("{name}.txt")), module).unwrap();
            }
        }
        let mut command = self.command(&format!("exec {node} {words}"));
        command.envs(["SNMP_PERSISTENT_DIR", "SNMPCONFPATH", "MIBDIRS"].map(|name| (name, &home)));
        command.env("MIBS", "NHDP-MIB:OLSRv2-MIB");
        command
    }

    /// All that a tool on n1 says, on either stream.
    pub(crate) fn said(&self, words: &str) -> String {
        let outcome = self.snmp("n1", words).outcome();
        outcome.stdout + &outcome.stderr
    }

    /// "ok", or the error of a SET on n1 and the object that it blames. net-snmp's own checks are off.
    pub(crate) fn set_at(&self, agent: &str, variables: &str) -> String {
        let outcome = self
            .snmp("n1", &format!("snmpset -v2c -c writer -Ir -Os -t 30 -r 0 {agent} {variables}"))
            .outcome();
        let after = |start| {
            outcome
                .stderr
                .lines()
                .find_map(|line| line.strip_prefix(start)?.split([' ', '.']).next())
        };
        match (outcome.code, after("Reason: "), after("Failed object: ")) {
            (Some(0), ..) => "ok".into(),
            (_, Some(reason), Some(object)) => format!("{reason} {object}"),
            _ => outcome.stderr,
        }
    }

    pub(crate) fn set(&self, variables: &str) -> String {
        self.set_at("127.0.0.1", variables)
    }

    /// The values of variables on n1, with spaces between.
    pub(crate) fn get(&self, names: &str) -> String {
        let values =
            self.snmp("n1", &format!("snmpget -v2c -c public -OqvU 127.0.0.1 {names}")).ok();
        Vec::from_iter(
            values.lines().map(|line| if line.starts_with("No Such") { "-" } else { line }),
        )
        .join(" ")
    }

    /// snmpd or snmptrapd on n1, with this configuration and no other. It logs to its output.
    pub(crate) fn net_snmp_daemon(&self, words: &str, config: &str) -> Background {
        let file = self.path(&format!("{}.conf", words.replace([' ', ':'], "-")));
        fs::write(&file, config).unwrap();
        let (program, options) = words.split_once(' ').unwrap();
        let daemon = self
            .snmp("n1", &format!("{program} -f -Lo -C -c {} {options}", file.display()))
            .background();
        daemon.wait_for("NET-SNMP version");
        daemon
    }

    /// The variables that a tool prints, by object and index. Text stays text, other strings are in hex, and all else is numbers.
    #[track_caller]
    pub(crate) fn variables(&self, node: &str, tool: &str, names: &str) -> Variables {
        let output = self
            .snmp(
                node,
                &format!("{tool} -v2c -c public -OqsbetxU --hexOutputLength=0 127.0.0.1 {names}"),
            )
            .ok();
        let mut variables = Variables::default();
        for (name, value) in output
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(_, v)| !v.starts_with("No "))
        {
            let (object, index) = name.split_once('.').unwrap();
            variables
                .0
                .entry(object.into())
                .or_default()
                .insert(index.into(), value.replace(['"', ' '], ""));
        }
        variables
    }
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Variables(pub(crate) BTreeMap<String, BTreeMap<String, String>>);

impl Variables {
    /// An object's values, by index.
    pub(crate) fn column(&self, object: &str) -> BTreeMap<String, String> {
        self.0.get(object).cloned().unwrap_or_default()
    }

    #[track_caller]
    pub(crate) fn number(&self, object: &str, index: &str) -> u64 {
        self.0[object][index].parse().unwrap()
    }
}
