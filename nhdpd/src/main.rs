//! The NHDP daemon. It only touches the world: every decision is made in `nhdp-node`.

mod arguments;
mod collectors;
mod control;
mod daemon;
mod failures;
mod manet;
mod metrics;
mod probes;
mod reports;
mod routing;

use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;
use clap::error::ErrorKind;
use daemon_kit::Configuration;
use daemon_kit::host::{log, parse_arguments, run_daemon, run_program};
use nhdp_node::settings::Settings;

use crate::arguments::{Arguments, PROGRAM};

const NO_INTERFACE: &str =
    "no interface to run on: name one, as in `nhdpd wlan0`, or add an [interface.NAME] section";

fn main() -> ExitCode {
    run_program(PROGRAM, |out| run(out, &parse_arguments()))
}

fn run(out: &mut dyn Write, arguments: &Arguments) -> anyhow::Result<()> {
    let loaded = arguments.load()?;
    if arguments.check {
        let mut advice = loaded.settings.advice();
        if is_idle(&loaded.settings) {
            advice.push(NO_INTERFACE.into());
        }
        return Ok(loaded.write_check(out, PROGRAM, &advice)?);
    }
    if is_idle(&loaded.settings) {
        Arguments::command().error(ErrorKind::MissingRequiredArgument, NO_INTERFACE).exit();
    }
    let _log = log::start(arguments.log_level, arguments.log_destination())?;
    run_daemon(daemon::run(arguments, loaded))
}

/// Whether the daemon would have no interface to run on, and no manager who could give it one.
fn is_idle(settings: &Settings) -> bool {
    settings.manet_interfaces().next().is_none()
        && settings.snmp().listen().is_empty()
        && settings.snmp().agentx().is_none()
}
