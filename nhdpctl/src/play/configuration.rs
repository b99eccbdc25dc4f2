//! The configuration that makes a real daemon the router that a scenario describes.

use std::path::Path;

use nhdp_sim::{Reports, Scenario};
use toml::{Table, Value};

/// The configuration file of one router. The scenario names its files of secrets from `directory`.
pub(super) fn of(scenario: &Scenario, router: usize, directory: &Path) -> String {
    let mut file = scenario.configuration_of(router).clone();
    if let Some(Value::Array(keys)) = file.get_mut("security").and_then(|it| it.get_mut("key")) {
        for path in keys.iter_mut().filter_map(|key| key.get_mut("secret_file")) {
            let absolute = directory.join(path.as_str().unwrap_or_default());
            *path = absolute.to_string_lossy().as_ref().into();
        }
    }

    // The simulator's interfaces have no speed of their own, while a veth claims 10 Gbit/s.
    let mut eth0 = Table::from_iter([("radio".into(), "none".into())]);
    if scenario.radio.reports == Reports::Modem {
        eth0.insert("radio".into(), "dlep".into());
        eth0.insert("dlep_modem".into(), "127.0.0.1".into());
    }
    if !scenario.dual_stack {
        eth0.insert("families".into(), vec!["ipv4"].into());
    }
    set_in_all_interfaces(&mut file, &eth0);
    file.to_string()
}

/// Sets keys in `[defaults]`, and takes them out of each section that would go before that.
fn set_in_all_interfaces(file: &mut Table, keys: &Table) {
    if let Some(Value::Table(interfaces)) = file.get_mut("interface") {
        for section in interfaces.iter_mut().filter_map(|(_, section)| section.as_table_mut()) {
            section.retain(|key, _| !keys.contains_key(key));
        }
    }
    if let Value::Table(defaults) = file.entry("defaults").or_insert(Table::new().into()) {
        defaults.extend(keys.clone());
    }
}
