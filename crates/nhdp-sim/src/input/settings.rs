//! The daemon's own sections in a scenario: for all routers, and under `[node.NAME]` for one.

use std::path::Path;

use daemon_kit::{Document, Parsed, Table};
use nhdp_node::settings::Settings;

use super::files::Read;
use super::scenario::Scenario;

/// The keys that are read as in the daemon's configuration, whose format version a scenario shares.
const DAEMONS: [&str; 8] =
    ["version", "defaults", "interface", "router", "limits", "notifications", "security", "olsrv2"];

pub(super) struct Sections<'a> {
    common: Document<'a>,
    nodes: Document<'a>,
}

impl<'a> Sections<'a> {
    /// Takes the daemon's sections out of a scenario file.
    pub(super) fn split_off(document: &mut Document<'a>) -> Parsed<Self> {
        document.check_version()?;
        Ok(Self { common: document.split_off(&DAEMONS), nodes: document.split_off(&["node"]) })
    }

    /// Gives a scenario, which has all its interfaces, its settings. Files with secrets are found
    /// from `directory`.
    pub(super) fn add_to(
        &self,
        scenario: &mut Scenario,
        directory: &Path,
        read: Read<'_>,
    ) -> Parsed<()> {
        let interfaces = scenario.interfaces().to_vec();
        let settings = |document: &Document<'_>| {
            let mut settings = Settings::of(document, &interfaces)?;
            settings.read_keys(document, &|name| read(&directory.join(name)))?;
            let is_unknown = |name: &&str| {
                !name.contains(['*', '?']) && !interfaces.iter().any(|known| known == name)
            };
            if let Some(name) = settings.manet_interfaces().find(is_unknown) {
                let why = "no router has this interface: a [[link]] gives it one";
                return Err(document.blame("interface", vec![name.into()], why));
            }
            Ok(settings)
        };
        scenario.settings = settings(&self.common)?;
        scenario.configuration = self.common.to_table()?;
        let mut nodes = Table::root(&self.nodes).table("node")?;
        for name in nodes.keys() {
            let blame = |path: &[&str], why: &str| {
                self.nodes.blame("node", path.iter().map(ToString::to_string).collect(), why)
            };
            let router = scenario.topology.find(name).map_err(|why| blame(&[name], &why))?;
            let own = nodes.table(name)?;
            if let Some(key) = own.keys().find(|key| !DAEMONS[1..].contains(key)) {
                return Err(blame(
                    &[name, key],
                    &format!("a node has only these sections: {}", DAEMONS[1..].join(", ")),
                ));
            }
            let document = own.laid_over(&self.common);
            let own_settings = settings(&document)?;
            scenario.own_configurations.insert(router, document.to_table()?);
            if scenario.own_settings.insert(router, own_settings).is_some() {
                return Err(blame(&[name], "another [node] is for the same router"));
            }
        }
        Ok(())
    }
}
