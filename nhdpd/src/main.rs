//! The NHDP daemon. It only touches the world: every decision is made in `nhdp-node`.

mod arguments;
mod control;
mod daemon;
#[cfg_attr(not(feature = "dlep"), path = "dlep/absent.rs")]
mod dlep;
mod failures;
mod manet;
mod metrics;
mod radios;
mod reports;
mod routing;
mod wifi;

use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;
use clap::error::ErrorKind;
use daemon_kit::Configuration;
use daemon_kit::host::{log, parse_arguments, run_daemon, run_program};

use crate::arguments::{Arguments, PROGRAM};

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
        let advice = Vec::from_iter(settings.advice().into_iter().chain(idle));
        return Ok(loaded.write_check(out, PROGRAM, &advice)?);
    }
    if let Some(advice) = idle {
        Arguments::command().error(ErrorKind::MissingRequiredArgument, advice).exit();
    }
    let _log = log::start(arguments.log_level, arguments.log_destination())?;
    run_daemon(daemon::run(arguments, loaded))
}
