//! The NHDP daemon. It only touches the world: every decision is made in `nhdp-node`.

mod control;
mod daemon;
mod kernel;
mod manet;
mod metrics;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use daemon_kit::Configuration;
use daemon_kit::host::{Loaded, Paths, log, parse_arguments, run_daemon, run_program};
use nhdp_node::settings::Settings;

const PROGRAM: &str = "nhdpd";

/// Finds this node's neighbors with NHDP (RFC 6130), and serves them as NHDP-MIB (RFC 7939).
#[derive(Clone, Parser)]
#[command(version)]
struct Arguments {
    /// Interfaces to run on, besides those in the configuration. A name may be a pattern: 'mesh*'
    #[arg(value_name = "IFACE")]
    interfaces: Vec<String>,
    /// The configuration [default: /etc/nhdpd/nhdpd.toml, which may be missing]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The control socket, for nhdpctl
    #[arg(long, value_name = "PATH", default_value = nhdp_node::control::DEFAULT_SOCKET)]
    socket: PathBuf,
    /// Where saved settings and the SNMPv3 engine's identity are kept [default: /var/lib/nhdpd]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Check the configuration, print it with every default filled in, and exit
    #[arg(long)]
    check: bool,
    /// The least important messages to log; debug adds 2-hop changes
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: log::Level,
}

impl Arguments {
    fn paths(&self) -> Paths {
        Paths { program: PROGRAM, config: self.config.clone(), state_dir: self.state_dir.clone() }
    }

    fn load(&self) -> anyhow::Result<Loaded<Settings>> {
        self.paths()
            .load(|name, octets, read| Settings::parse(name, octets, &self.interfaces, Some(read)))
    }
}

fn main() -> ExitCode {
    run_program(PROGRAM, |out| run(out, &parse_arguments()))
}

fn run(out: &mut dyn Write, arguments: &Arguments) -> anyhow::Result<()> {
    let loaded = arguments.load()?;
    let settings = &loaded.settings;
    let is_idle = settings.manet_interfaces().next().is_none()
        && settings.snmp().listen().is_empty()
        && settings.snmp().agentx().is_none();
    let idle = is_idle.then(|| "no interface to run on: name one, as in `nhdpd wlan0`, or add an [interface.NAME] section".to_string());
    if arguments.check {
        return Ok(loaded.write_check(
            out,
            PROGRAM,
            &[&settings.advice, idle.as_slice()].concat(),
        )?);
    }
    if let Some(advice) = idle {
        Arguments::command().error(ErrorKind::MissingRequiredArgument, advice).exit();
    }
    let _log = log::start(arguments.log_level)?;
    run_daemon(daemon::run(arguments, loaded))
}
