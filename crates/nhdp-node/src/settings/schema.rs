//! Every section that the node has. A protocol adds its own to the lists here.

use daemon_kit::{System, ZonedAddress, section};

use crate::nhdp::settings as nhdp;
use crate::olsrv2::settings as olsrv2;
use crate::radio::settings as radio;
use crate::store::{Count, Schema, Sections};

pub(super) static SCHEMA: Schema = Schema {
    global: Sections(&[
        nhdp::HoldTimes::SECTION,
        nhdp::TableLimits::SECTION,
        olsrv2::TableLimits::SECTION,
        Quotas::SECTION,
        nhdp::Notifications::SECTION,
        olsrv2::Notifications::SECTION,
        Metrics::SECTION,
        nhdp::Policy::SECTION,
        olsrv2::Routing::SECTION,
        System::SECTION,
    ]),
    interface: Sections(&[
        nhdp::Interface::SECTION,
        radio::Interface::SECTION,
        olsrv2::Interface::SECTION,
    ]),
    undeclared: &[
        ("[security.key]", &["id", "secret", "secret_hex", "secret_file"]),
        ("snmp", &["listen", "agentx", "max_message_size", "community", "user", "target", "view"]),
        ("[snmp.user]", &["auth", "auth_password", "privacy", "privacy_password", "access"]),
    ],
    derived: nhdp::derived,
    loopback: nhdp::Interface::loopback_defaults,
    fits: olsrv2::fits,
};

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
        let (mut keys, mut sections) = (BTreeSet::new(), BTreeSet::new());
        for key in SCHEMA.global.0.iter().chain(SCHEMA.interface.0).flat_map(|section| section.keys)
        {
            assert!(keys.insert(key.name), "{}", key.name);
        }
        for parts in SCHEMA.global.0.chunk_by(|a, b| a.name == b.name) {
            assert!(sections.insert(parts[0].name), "{}", parts[0].name);
        }
    }
}
