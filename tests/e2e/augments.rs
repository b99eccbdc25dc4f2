//! A MIB whose table augments one of NHDP-MIB, as net-snmp and smilint read its module.

use std::process::Command;

use snmp_agent::smi::{Access, Conceptual, Module, Syntax};
use snmp_agent::{Column, Subtree, Table, Value};

use crate::harness::*;

const KIND: Syntax = Syntax::enumeration(&[("other", 1)]).named("IANAifType");

const RADIOS: Table<'_, (), ()> = Table::new(
    &[1, 3, 6, 1, 3, 9999, 1, 1],
    Conceptual { stem: "radio", index: &["nhdpIfIndex"], description: "A radio." },
    |(), _| None,
    &[Column::new(
        1,
        "radioKind",
        KIND.defined_in("IANAifType-MIB"),
        Access::ReadOnly,
        "Its kind.",
        |(), ()| Value::Integer(1),
    )],
)
.augmenting("nhdpInterfaceEntry", "NHDP-MIB");

fn module() -> Module {
    Module {
        name: "RADIO-MIB",
        description: "An example.",
        nodes: &[("radioMIB", &[1, 3, 6, 1, 3, 9999])],
        groups: RADIOS.groups(),
        notifications: &[],
    }
}

#[test]
fn net_snmp_takes_the_index_of_an_augmenting_table_from_our_own_nhdp_module() {
    or_skip!(tools(&["snmptranslate"]));
    let folder = tempfile::tempdir().unwrap();
    let nhdp = program("nhdpctl").args(["mib", "--module"]).ok();
    std::fs::write(folder.path().join("NHDP-MIB.txt"), nhdp).unwrap();
    std::fs::write(folder.path().join("RADIO-MIB.txt"), module().to_string()).unwrap();
    let home = tempfile::tempdir().unwrap();
    std::fs::create_dir(home.path().join("cert_indexes")).unwrap();
    let mut command = Command::new("snmptranslate");
    command.envs(["SNMP_PERSISTENT_DIR", "SNMPCONFPATH"].map(|name| (name, home.path())));
    command.arg("-M").arg(folder.path());
    // With -OX, only an index that net-snmp understands is put in brackets.
    let outcome = command.args(["-m", "RADIO-MIB", "-OX", ".1.3.6.1.3.9999.1.1.1.7"]).outcome();
    assert_eq!((outcome.stdout.trim(), outcome.stderr.as_str()), ("RADIO-MIB::radioKind[7]", ""));
}

#[test]
fn a_strict_module_imports_the_entry_that_it_augments_and_another_modules_convention() {
    or_skip!(tools(&["smilint"]));
    let (standard, folder) = (or_skip!(shared("mibs")), tempfile::tempdir().unwrap());
    let text = module().strict("202601010000Z").to_string();
    assert!(
        text.contains("AUGMENTS { nhdpInterfaceEntry }") && !text.contains("TEXTUAL"),
        "{text}"
    );
    let file = folder.path().join("RADIO-MIB.txt");
    std::fs::write(&file, text).unwrap();
    let mut lint = Command::new("smilint");
    let lint = lint.env("SMIPATH", &standard).args(["-c", "/dev/null", "-l", "3"]).arg(&file);
    let outcome = lint.outcome();
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));
}
