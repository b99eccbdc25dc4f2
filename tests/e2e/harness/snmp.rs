//! net-snmp's tools, run on a node of the lab.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use super::{Lab, Run, program};

impl Lab {
    /// A command on a node, where net-snmp has the module that `nhdpctl` prints and no other.
    pub(crate) fn snmp(&self, node: &str, words: &str) -> Command {
        let home = self.path("net-snmp");
        if !home.exists() {
            fs::create_dir_all(home.join("cert_indexes")).unwrap();
            fs::write(home.join("NHDP-MIB.txt"), program("nhdpctl").args(["mib", "--module"]).ok())
                .unwrap();
        }
        let mut command = self.command(&format!("exec {node} {words}"));
        command.envs(["SNMP_PERSISTENT_DIR", "SNMPCONFPATH", "MIBDIRS"].map(|name| (name, &home)));
        command.env("MIBS", "NHDP-MIB");
        command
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
