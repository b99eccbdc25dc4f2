//! Reads and writes the settings as their two files.

mod configuration;
mod saved;

use daemon_kit::{Configuration, Parsed, ServedMib};

use crate::mib;
use crate::settings::{PeerPolicy, Settings};

impl Configuration for Settings {
    const DESCRIPTION: &'static str = concat!("msdpd ", env!("CARGO_PKG_VERSION"));

    fn mibs() -> &'static [ServedMib] {
        &[mib::SERVED]
    }

    fn snmp(&self) -> &snmp_agent::settings::Settings {
        &self.snmp.file
    }

    fn agent(&self, host_name: &str) -> snmp_agent::Config {
        self.snmp.agent(&self.saved.global, host_name)
    }

    fn has_secrets(&self) -> bool {
        self.snmp.file.has_passwords()
            || self.file.peers.values().any(|peer| peer.has(PeerPolicy::password.name))
    }

    fn with_saved(mut self, name: &str, octets: &[u8]) -> Parsed<Self> {
        saved::read(&mut self, name, octets)?;
        Ok(self)
    }

    fn overridden(&self) -> Vec<String> {
        saved::overridden(self)
    }

    fn saved_text(&self) -> String {
        saved::text(self)
    }

    fn effective(&self) -> String {
        configuration::effective(self)
    }
}
