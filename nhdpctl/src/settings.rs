//! `nhdpctl settings`, `set`, `unset` and `reload`.

use std::io::Write;
use std::path::Path;

use daemon_kit::host::{columns, write_json};
use nhdp_node::control::{Change, Reply, Request};
use nhdp_node::settings::is_key;

use crate::daemon::ask;

pub(crate) fn pair(word: &str) -> Result<(String, String), String> {
    let (key, value) = word.split_once('=').ok_or(format!("{word:?} is not KEY=VALUE"))?;
    Ok((key.trim().into(), value.into()))
}

/// The request for the words `[IFACE] KEY=VALUE...`. An error is a wrong call.
pub(crate) fn set(words: &[String]) -> Result<Request, String> {
    let (interface, pairs) = match words {
        [first, rest @ ..] if !first.contains('=') && !rest.is_empty() => {
            (Some(first.clone()), rest)
        }
        _ => (None, words),
    };
    let pairs = pairs.iter().map(|word| pair(word)).collect::<Result<_, _>>()?;
    Ok(Request::Change(Change::Set { interface, pairs }))
}

/// The request for the words `[IFACE] KEY...`, or `[IFACE]` with `--all`. An error is a wrong call.
pub(crate) fn unset(mut keys: Vec<String>, all: bool) -> Result<Request, String> {
    let names_interface = keys.first().is_some_and(|word| !is_key(word)) && (all || keys.len() > 1);
    let interface = names_interface.then(|| keys.remove(0));
    if all && !keys.is_empty() {
        return Err("give keys or --all, not both".into());
    }
    Ok(Request::Change(Change::Unset { interface, keys }))
}

/// Prints the settings that the daemon answers with.
pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    request: &Request,
    json: bool,
) -> anyhow::Result<()> {
    let mut settings = Vec::new();
    for reply in ask(socket, request)?.answer() {
        match reply? {
            Reply::Setting(setting) => settings.push(setting),
            Reply::Text(warning) => writeln!(std::io::stderr(), "nhdpctl: warning: {warning}")?,
            _ => {}
        }
    }
    if json {
        write_json(out, &settings)?;
    } else if settings.is_empty() {
        writeln!(out, "Nothing changed.")?;
    } else {
        let rows = settings.into_iter().map(|setting| {
            [setting.section, setting.key, setting.value, setting.source.to_string()]
        });
        columns::write(out, ["SECTION", "KEY", "VALUE", "FROM"], rows)?;
    }
    Ok(())
}
