//! Every section that the node has: NHDP's, its own, and those of each protocol.

use std::sync::LazyLock;

use daemon_kit::{Fault, Section, System, Values, ZonedAddress, section};

use crate::nhdp::settings as nhdp;
use crate::protocols::DEFINITIONS;
use crate::radio::settings as radio;
use crate::store::{Count, Schema, Sections};

pub(super) static SCHEMA: LazyLock<Schema> = LazyLock::new(|| Schema {
    global: Sections(global_sections().leak()),
    interface: Sections(interface_sections().leak()),
    undeclared: &[
        ("[security.key]", &["id", "secret", "secret_hex", "secret_file"]),
        ("snmp", &["listen", "agentx", "max_message_size", "community", "user", "target", "view"]),
        ("[snmp.user]", &["auth", "auth_password", "privacy", "privacy_password", "access"]),
    ],
    derived: nhdp::derived,
    loopback: nhdp::Interface::loopback_defaults,
    fits: check_interface,
});

section! {
    /// The limits on what the host does for the node. A start among 200 dual-stack neighbors takes
    /// fewer lines of the log than the default allows in a minute.
    pub(crate) struct Quotas in "limits" {
        control_clients: Count = Count(32);
        log_lines: Count = Count(2000);
    }
}

section! {
    /// What is served to Prometheus, and where.
    pub(crate) struct Metrics in "metrics", file_only() {
        listen: ZonedAddress;
        per_link: bool = false;
    }
}

/// The sections for the whole node, in the order in which `--check` prints them.
fn global_sections() -> Vec<Section> {
    let first = [
        nhdp::HoldTimes::SECTION,
        nhdp::TableLimits::SECTION,
        nhdp::Notifications::SECTION,
        Metrics::SECTION,
        nhdp::Policy::SECTION,
    ];
    let of_protocols = DEFINITIONS.iter().flat_map(|protocol| protocol.sections).copied();
    let last = [Quotas::SECTION, System::SECTION];

    let mut sections = Vec::<Section>::new();
    for section in first.into_iter().chain(of_protocols).chain(last) {
        // Parts that share a name, as those of `[limits]` do, must stand together.
        let last_namesake = sections.iter().rposition(|other| other.name == section.name);
        sections.insert(last_namesake.map_or(sections.len(), |position| position + 1), section);
    }
    sections
}

/// The parts of `[defaults]` and of each `[interface.NAME]`.
fn interface_sections() -> Vec<Section> {
    let of_protocols = DEFINITIONS.iter().flat_map(|protocol| protocol.interface_sections);
    let own = [nhdp::Interface::SECTION, radio::Interface::SECTION];
    own.into_iter().chain(of_protocols.copied()).collect()
}

fn check_interface(global: &Values, interface: &Values) -> Result<(), Fault> {
    DEFINITIONS.iter().try_for_each(|protocol| (protocol.check_interface)(global, interface))
}

/// Whether a word is a key, and so not an interface's name.
pub fn is_key(word: &str) -> bool {
    SCHEMA.find(word).is_ok() || !SCHEMA.places_in_file(word).is_empty()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::SCHEMA;

    #[test]
    fn no_two_keys_have_one_name_and_the_parts_of_a_section_stand_together() {
        let mut keys = BTreeSet::new();
        let mut sections = BTreeSet::new();
        for key in SCHEMA.global.0.iter().chain(SCHEMA.interface.0).flat_map(|section| section.keys)
        {
            assert!(keys.insert(key.name), "{}", key.name);
        }
        for parts in SCHEMA.global.0.chunk_by(|a, b| a.name == b.name) {
            assert!(sections.insert(parts[0].name), "{}", parts[0].name);
        }
    }
}
