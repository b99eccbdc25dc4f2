//! `nhdpctl graph`: the network as one node knows it.

mod builder;
mod families;
mod neighborhood;
mod routers;

use std::io::Write;
use std::path::Path;

use nhdp_node::control::{NetworkAddress, Request};

use crate::daemon::ask;
use crate::map::Format;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to print
    #[arg(long, default_value = "netjson", ignore_case = true, conflicts_with = "json")]
    format: Format,
    /// Only this family. NHDP knows a neighbor that has both as two
    #[arg(long, ignore_case = true)]
    family: Option<Family>,
    /// One node for each router where that can be known, and with routing on the whole network
    #[arg(long)]
    routers: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Family {
    Ipv4,
    Ipv6,
}

pub(crate) fn run(out: &mut dyn Write, socket: &Path, arguments: &Arguments) -> anyhow::Result<()> {
    let tables = ask(socket, &Request::Show(None))?.answer().collect::<anyhow::Result<_>>()?;
    let wanted = |address: &NetworkAddress| {
        arguments.family.is_none_or(|family| address.is_ipv4() == (family == Family::Ipv4))
    };
    let view = if arguments.routers { routers::view } else { neighborhood::view };
    Ok(view(&tables, &wanted).write(out, arguments.format, &[])?)
}
