//! The command line.

use std::path::PathBuf;

use daemon_kit::host::{Loaded, Paths, log};
use nhdp_node::settings::Settings;

pub(crate) const PROGRAM: &str = "nhdpd";

/// Finds this node's neighbors with NHDP (RFC 6130), and serves them as NHDP-MIB (RFC 7939).
#[derive(Clone, clap::Parser)]
#[command(version)]
pub(crate) struct Arguments {
    /// Interfaces to run on, besides those in the configuration. A name may be a pattern: 'mesh*'
    #[arg(value_name = "IFACE")]
    interfaces: Vec<String>,
    #[arg(long, help = "Also route with OLSRv2 (RFC 7181), as an empty [olsrv2] section does")]
    route: bool,
    /// The configuration [default: /etc/nhdpd/nhdpd.toml, which may be missing]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The control socket, for nhdpctl
    #[arg(long, value_name = "PATH", default_value = nhdp_node::control::DEFAULT_SOCKET)]
    pub(crate) socket: PathBuf,
    /// Where saved settings and the SNMPv3 engine's identity are kept [default: /var/lib/nhdpd]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Check the configuration, print it with every default filled in, and exit
    #[arg(long)]
    pub(crate) check: bool,
    /// The least important messages to log; debug adds 2-hop changes
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    pub(crate) log_level: log::Level,
    /// Log to syslog, and not to standard error
    #[arg(long)]
    syslog: bool,
}

impl Arguments {
    pub(crate) fn paths(&self) -> Paths {
        Paths { program: PROGRAM, config: self.config.clone(), state_dir: self.state_dir.clone() }
    }

    pub(crate) fn log_destination(&self) -> log::Destination {
        if self.syslog { log::Destination::Syslog } else { log::Destination::standard_error() }
    }

    /// Reads the daemon's files, and adds what the command line says. It may block for long.
    pub(crate) fn load(&self) -> anyhow::Result<Loaded<Settings>> {
        self.paths().load(|name, octets, read| {
            let mut settings = Settings::parse(name, octets, &self.interfaces, Some(read))?;
            if self.route {
                settings.route()?;
            }
            Ok(settings)
        })
    }
}
