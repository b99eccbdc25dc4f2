//! The MSDP daemon, and the commands that talk to it. Every decision is made in the library.

mod clients;
mod connections;
mod daemon;
mod listeners;
mod show;

use std::io::Write;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use daemon_kit::host::client::Client;
use daemon_kit::host::{Paths, log, parse_arguments, run_daemon, run_program};
use msdp::Settings;
use msdp::control::{Change, PROGRAM, Reply, Request};
use msdp::wire::Source;

/// Tells other gateways of active multicast sources with MSDP (RFC 3618), and serves MSDP-MIB (RFC 4624).
///
/// With no command it runs as the daemon. It is not a PIM router, and forwards no multicast.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The configuration [default: /etc/msdpd/msdpd.toml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The control socket
    #[arg(long, global = true, value_name = "PATH", default_value = "/run/msdpd/control.sock")]
    socket: PathBuf,
    /// Where saved settings and the SNMPv3 engine's identity are kept [default: /var/lib/msdpd]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Check the configuration, print it with every default filled in, and exit
    #[arg(long)]
    check: bool,
    /// The least important messages to log
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: log::Level,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Print the daemon's peers and SA cache
    Show {
        /// Only this table
        table: Option<show::Table>,
        /// Print JSON, for scripts
        #[arg(long)]
        json: bool,
    },
    /// Start announcing a local source, also after a restart
    Announce(Stream),
    /// Stop announcing one. MSDP has no withdrawal, so it ages out of the peers' caches
    Withdraw(Stream),
    /// Make the daemon read its configuration again, and say how that went
    Reload,
    /// Drop all that SETs and `announce` have saved, so that the configuration alone applies
    Unset {
        /// Required, as there is no smaller step
        #[arg(long, required = true)]
        all: bool,
    },
    /// Print a MIB file for snmpwalk and other managers; needs no daemon
    Module {
        /// With IMPORTS, for compilers such as pysmi and smilint; it needs the standard modules
        #[arg(long)]
        strict: bool,
    },
}

#[derive(clap::Args)]
struct Stream {
    /// The host that sends
    source: Ipv4Addr,
    /// The multicast group that it sends to
    group: Ipv4Addr,
}

impl From<Stream> for Source {
    fn from(Stream { source, group }: Stream) -> Self {
        Self { source, group }
    }
}

fn main() -> ExitCode {
    run_program(PROGRAM, |out| run(out, parse_arguments()))
}

fn run(out: &mut dyn Write, arguments: Arguments) -> anyhow::Result<()> {
    let Arguments { config, socket, state_dir, check, log_level, command } = arguments;
    if let Some(command) = command {
        return run_command(out, &socket, command);
    }
    let paths = Paths { program: PROGRAM, config, state_dir };
    let loaded = paths.load(Settings::parse)?;
    if check {
        return Ok(loaded.write_check(out, PROGRAM, &[])?);
    }
    let _log = log::start(log_level, log::Destination::standard_error())?;
    run_daemon(daemon::run(paths, &socket, loaded))
}

fn run_command(out: &mut dyn Write, socket: &Path, command: Command) -> anyhow::Result<()> {
    let change = |change| request_change(socket, Request::Change(change));
    match command {
        Command::Show { table, json } => show::run(out, socket, table, json),
        Command::Announce(stream) => change(Change::Announce(stream.into())),
        Command::Withdraw(stream) => change(Change::Withdraw(stream.into())),
        Command::Unset { .. } => change(Change::Unset),
        Command::Reload => request_change(socket, Request::Reload),
        Command::Module { strict: false } => Ok(write!(out, "{}", msdp::module())?),
        Command::Module { strict: true } => {
            Ok(write!(out, "{}", msdp::module().strict(msdp::REVISION))?)
        }
    }
}

/// Has the daemon change its settings, and prints the warnings that it answers with.
fn request_change(socket: &Path, request: Request) -> anyhow::Result<()> {
    for reply in Client::ask(PROGRAM, socket, &request)?.changing().answer() {
        if let Reply::Warning(warning) = reply? {
            writeln!(std::io::stderr(), "{PROGRAM}: warning: {warning}")?;
        }
    }
    Ok(())
}
