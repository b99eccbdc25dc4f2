//! `nhdpctl add-user`: SNMPv3 for a newcomer, in one command.

use std::fs::{self, Metadata, Permissions};
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, Ipv6Addr};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};
use daemon_kit::Configuration;
use daemon_kit::host::client::Refusal;
use daemon_kit::host::{random, read_settings, write_json};
use nhdp_node::control::{Change, Reply, Request};
use nhdp_node::settings::{DEFAULT_PATH, Settings};
use snmp_agent::ZonedAddress;
use tempfile::NamedTempFile;

use crate::daemon::ask;

const LISTEN: &str = "listen = [\"127.0.0.1:161\"]\n";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The user's name
    #[arg(value_parser = user_name)]
    name: String,
    /// Let it SET too
    #[arg(long)]
    write: bool,
    /// The configuration. The secrets go into files beside it [default: the running daemon's, else
    /// /etc/nhdpd/nhdpd.toml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

/// Takes only a name that is safe as it stands in a file's name, in TOML and in a shell command.
fn user_name(text: &str) -> Result<String, &'static str> {
    let plain = text.starts_with(char::is_alphanumeric)
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    if !plain || text.len() > 32 {
        return Err("expected up to 32 letters, digits, '-', '_' and '.'");
    }
    Ok(text.into())
}

pub(crate) fn run(
    out: &mut dyn Write,
    socket: &Path,
    arguments: &Arguments,
    json: bool,
) -> anyhow::Result<()> {
    let (config, is_running) = configuration(socket, arguments.config.as_deref())?;
    let path = real(&config);
    let existed = path.exists();
    let old = read_text(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let parse = |text: &str| Settings::parse(&path.to_string_lossy(), text.as_bytes(), &[], None);
    let settings = parse(&old)?;
    let name = &arguments.name;
    ensure!(
        settings.snmp().users().all(|user| user != name),
        "{} has a user {name} already; choose another name",
        path.display()
    );

    ensure!(
        settings.snmp().agentx().is_none() || !settings.snmp().listen().is_empty(),
        "this node is managed through snmpd, which has its own users: add one there, or first give [snmp] a `listen` with another port"
    );

    let new = with_user(&old, arguments, settings.snmp().listen().is_empty());
    let listen = parse(&new).ok().and_then(|settings| settings.snmp().listen().first().cloned());
    let listen = listen.ok_or(anyhow!(
        "cannot add to the [snmp] section as {} writes it; add the user by hand",
        path.display()
    ))?;
    let [auth, privacy] = [random::<16>()?, random()?].map(hex::encode);
    let beside = |kind: &str| config.with_file_name(format!("{name}.{kind}"));
    install(&path, &new, [(beside("auth"), &auth), (beside("privacy"), &privacy)])?;

    let outcome =
        if is_running { reload(socket, name) } else { Ok("Start or reload nhdpd to use it.") };
    if outcome.is_err() {
        // What the daemon will not reload would also keep it from starting.
        if existed {
            replace(&path, &old)?
        } else {
            fs::remove_file(&path)?
        }
        fs::remove_file(beside("auth"))?;
        fs::remove_file(beside("privacy"))?;
    }
    let outcome = outcome.with_context(|| {
        format!("{name} is not added, as the daemon refused the new configuration")
    })?;

    let command = format!(
        "snmpwalk -v3 -l authPriv -u {name} -a SHA-256 -A {auth} -x AES -X {privacy} {} 1.3.6.1.2.1.213",
        agent(&listen)
    );
    if json {
        let answer = serde_json::json!({
            "user": name,
            "auth_password": auth,
            "privacy_password": privacy,
            "command": command,
        });
        write_json(out, &answer)?;
    } else {
        writeln!(out, "{command}")?;
    }
    Ok(writeln!(std::io::stderr(), "Added {name} to {}. {outcome}", path.display())?)
}

/// The text of a configuration. It is empty if there is no such file yet.
fn read_text(path: &Path) -> io::Result<String> {
    match read_settings(path) {
        Ok(octets) => String::from_utf8(octets).map_err(io::Error::other),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(error),
    }
}

/// Has the daemon reload, and says how that went. It fails only if the daemon refuses.
fn reload(socket: &Path, user: &str) -> anyhow::Result<&'static str> {
    match reload_adds(socket, user) {
        Ok(true) => Ok("The daemon has read it."),
        Ok(false) => {
            Ok("The daemon has reloaded and found no new user, so it may see another file \
            under that name, as in a container.")
        }
        Err(error) if error.is::<Refusal>() => Err(error),
        Err(_) => Ok("The daemon did not say whether it has read it: run `nhdpctl reload`."),
    }
}

/// The file to edit, and whether a daemon runs on it.
fn configuration(socket: &Path, named: Option<&Path>) -> anyhow::Result<(PathBuf, bool)> {
    let Ok(mut daemon) = ask(socket, &Request::ConfigurationPath) else {
        return Ok((named.unwrap_or(DEFAULT_PATH.as_ref()).into(), false));
    };
    let cannot_ask = "nothing is changed, as the daemon does not say which configuration it has";
    let Some(Reply::Text(daemons)) = daemon.answer().next().transpose().context(cannot_ask)? else {
        bail!(cannot_ask)
    };
    let daemons = PathBuf::from(daemons);
    if let Some(other) = named.filter(|named| real(named) != real(&daemons)) {
        bail!(
            "the daemon runs with {}, not with {}: leave --config out, or name another daemon with --socket",
            daemons.display(),
            other.display()
        );
    }
    Ok((daemons, true))
}

/// The path with no symbolic link in it, as far as the file exists.
fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or(path.into())
}

/// The configuration with lines added, and none changed.
fn with_user(old: &str, Arguments { name, write, .. }: &Arguments, needs_listen: bool) -> String {
    let mut lines: Vec<_> = old
        .split_inclusive('\n')
        .map(|line| if line.ends_with('\n') { line.into() } else { format!("{line}\n") })
        .collect();
    if needs_listen {
        let is_header =
            |line: &String| line.trim_start_matches(['\u{feff}', ' ', '\t']).starts_with("[snmp]");
        match lines.iter().position(is_header) {
            Some(header) => lines.insert(header + 1, LISTEN.into()),
            None => lines.push(format!("\n[snmp]\n{LISTEN}")),
        }
    }
    let access = if *write { "write" } else { "read" };
    lines.concat()
        + &format!("\n[[snmp.user]]\nname = \"{name}\"\naccess = \"{access}\"\n")
        + &format!("auth = \"sha-256\"\nauth_password_file = \"{name}.auth\"\n")
        + &format!("privacy = \"aes-128\"\nprivacy_password_file = \"{name}.privacy\"\n")
}

/// Has the daemon reload, passes its warnings on, and returns whether that gave it this user.
fn reload_adds(socket: &Path, user: &str) -> anyhow::Result<bool> {
    let mut is_added = false;
    for reply in ask(socket, &Request::Change(Change::Reload))?.answer() {
        match reply? {
            Reply::Setting(changed) => is_added |= changed.section == format!("snmp.user.{user}"),
            Reply::Text(warning) => writeln!(io::stderr(), "nhdpctl: warning: {warning}")?,
            _ => {}
        }
    }
    Ok(is_added)
}

/// Writes the secrets, never over another file, and then the configuration. On failure none is
/// left.
fn install(config: &Path, text: &str, secrets: [(PathBuf, &String); 2]) -> anyhow::Result<()> {
    let like = fs::metadata(config).ok();
    // A configuration that only its group may read is one whose daemon runs in that group.
    let mode = if like.as_ref().is_some_and(|config| config.mode() & 0o044 == 0o040) {
        0o640
    } else {
        0o600
    };
    let mut made = Vec::new();
    let mut write_all = || {
        for (path, secret) in &secrets {
            let cannot = || format!("cannot make {}", path.display());
            draft(path, &format!("{secret}\n"), like.as_ref(), mode)
                .with_context(cannot)?
                .persist_noclobber(path)
                .map_err(io::Error::from)
                .with_context(cannot)?;
            made.push(path);
        }
        replace(config, text)
    };
    let result = write_all();
    if result.is_err() {
        for path in made {
            // The first error is the one to report.
            let _ = fs::remove_file(path);
        }
    }
    result
}

fn replace(config: &Path, text: &str) -> anyhow::Result<()> {
    let like = fs::metadata(config).ok();
    let mode = like.as_ref().map_or(0o644, Metadata::mode);
    let cannot = || format!("cannot write {}", config.display());
    let file = draft(config, text, like.as_ref(), mode).with_context(cannot)?;
    file.persist(config).map_err(io::Error::from).with_context(cannot)?;
    Ok(())
}

/// A file that can become `path`, with the configuration's owner and group.
fn draft(
    path: &Path,
    text: &str,
    like: Option<&Metadata>,
    mode: u32,
) -> std::io::Result<NamedTempFile> {
    let directory =
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(directory)?;
    let mut file = NamedTempFile::new_in(directory)?;
    fchown(&file, like.map(Metadata::uid), like.map(Metadata::gid))?;
    file.as_file().set_permissions(Permissions::from_mode(mode))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// How net-snmp's tools name an agent that listens there.
fn agent(zoned: &ZonedAddress) -> String {
    if zoned.zone().is_some() {
        return format!("'udp6:{}'", zoned.to_string().replace('\'', r"'\''"));
    }
    let mut listen = zoned.address();
    if listen.ip().is_unspecified() {
        listen.set_ip(if listen.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    if listen.is_ipv4() { listen.to_string() } else { format!("'udp6:{listen}'") }
}
