//! `nhdpctl mib`.

use std::io::Write;
use std::path::Path;

use daemon_kit::Configuration;
use daemon_kit::host::write_json;
use nhdp_node::control::{Reply, Request};
use nhdp_node::settings::Settings;

use crate::daemon::ask;

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    name: Option<String>,
    json: bool,
) -> anyhow::Result<()> {
    let mut variables = Vec::new();
    for reply in ask(socket, &Request::Mib(name))?.answer() {
        if let Reply::Variable(variable) = reply? {
            variables.push(variable);
        }
    }
    if json {
        return Ok(write_json(out, &variables)?);
    }
    if variables.is_empty() {
        writeln!(std::io::stderr(), "no rows at present")?;
    }
    for variable in &variables {
        writeln!(out, "{}.{} = {}", variable.object, variable.index, variable.value)?;
    }
    Ok(())
}

/// The MIB file of the module with this name, which may lack its "-MIB".
pub(crate) fn file(name: Option<&str>, strict: bool) -> Result<String, String> {
    let name = name.unwrap_or("NHDP");
    let stem = |name: &str| name.to_lowercase().trim_end_matches("-mib").to_string();
    if stem(name) == "nhdpd" {
        if strict {
            return Err("NHDPD-MIB is no standard, and has no strict form".into());
        }
        return Ok(nhdp_node::nhdpd_mib::module().to_string());
    }
    let mibs = Settings::mibs();
    let Some(mib) = mibs.iter().find(|mib| stem(mib.name) == stem(name)) else {
        let known = Vec::from_iter(mibs.iter().map(|mib| mib.name)).join(" and ");
        return Err(format!("there is no module {name:?}, only {known}, and our own NHDPD-MIB"));
    };
    let module = (mib.module)();
    Ok(if strict { module.strict(mib.revision).to_string() } else { module.to_string() })
}
