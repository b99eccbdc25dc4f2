//! The operator's tool: it asks a running daemon, or reads packets from a file.

mod add_user;
mod cost;
mod daemon;
mod decode;
mod explain;
mod graph;
mod input;
mod loss;
mod map;
mod mib;
mod path;
mod play;
mod quality;
mod replay;
mod seconds;
mod settings;
mod show;
mod sim;
mod survey;
mod watch;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use daemon_kit::host::{parse_arguments, run_program};
use nhdp_node::control::{Change, Request};

/// Shows and changes what nhdpd does, reads NHDP packets from captures, and surveys and simulates
/// networks.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The daemon's control socket
    #[arg(long, global = true, value_name = "PATH", default_value = nhdp_node::control::DEFAULT_SOCKET)]
    socket: PathBuf,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the daemon's tables
    Show {
        /// Only this table
        #[arg(value_parser = show::table_name())]
        table: Option<show::Shown>,
    },
    /// Print the tables, and then each change as it happens
    Watch,
    /// Say why an address is, or is not, a neighbor, why it has its route or none, and what to
    /// check
    Explain {
        /// Any address of the other node; a link-local one may name its interface, as in
        /// fe80::2%wlan0
        #[arg(value_parser = explain::subject)]
        address: explain::Subject,
    },
    /// Print the routers on the way to an address, with each link's metric
    Path {
        /// The destination
        #[arg(value_parser = explain::subject)]
        address: explain::Subject,
    },
    /// Print this node's two-hop view as a graph, or with --routers all the routers that it knows
    Graph(graph::Arguments),
    /// Read many nodes by SNMP, and report what is wrong with their network
    Survey(survey::Arguments),
    /// Print NHDP-MIB or OLSRv2-MIB by name, with no SNMP set-up
    Mib {
        /// A module, group, table or object, such as OLSRv2-MIB or nhdpIibLinkSetTable [default:
        /// NHDP-MIB]
        name: Option<String>,
        /// Print a MIB file for snmpwalk and other managers; needs no daemon
        #[arg(long, conflicts_with = "json")]
        module: bool,
        /// With IMPORTS, for compilers such as pysmi and smilint; it needs the standard modules
        #[arg(long, requires = "module")]
        strict: bool,
    },
    /// Print each setting, and where its value comes from
    Settings {
        /// Only this interface's
        #[arg(value_name = "IFACE")]
        interface: Option<String>,
    },
    /// Change settings now, and save them over the configuration file's
    #[command(override_usage = "nhdpctl set [IFACE] KEY=VALUE...")]
    Set {
        /// The configuration's keys. Without IFACE, an interface's keys are set on all
        #[arg(required = true, value_name = "[IFACE] KEY=VALUE")]
        words: Vec<String>,
    },
    /// Drop saved settings, so that the configuration file's apply again
    #[command(override_usage = "nhdpctl unset [IFACE] KEY...\n       nhdpctl unset [IFACE] --all")]
    Unset {
        /// An interface's times are dropped together, as are its quality thresholds
        #[arg(required_unless_present = "all", value_name = "[IFACE] KEY")]
        words: Vec<String>,
        /// Drop all that is saved, with the MIB rows that managers have made
        #[arg(long)]
        all: bool,
    },
    /// Make the daemon read its configuration again, and say how that went
    Reload,
    /// Give a link its quality, where link_quality is "external"
    #[command(override_usage = "nhdpctl quality IFACE ADDRESS VALUE\n       nhdpctl quality -")]
    Quality {
        /// ADDRESS is an IP or a MAC address, and VALUE is from 0 to 1. With -, such lines are read
        /// from standard input
        #[arg(required = true, value_name = "IFACE ADDRESS VALUE", allow_negative_numbers = true)]
        words: Vec<String>,
    },
    /// Add an SNMPv3 user with fresh secrets, and print an snmpwalk command for it
    AddUser(add_user::Arguments),
    /// Print the RFC 5444 packets in hex text, a pcap or a pcapng
    Decode {
        /// The file, or - for standard input
        file: PathBuf,
    },
    /// Print the tables of a router that had heard a capture; sends nothing
    Replay(replay::Arguments),
    /// Simulate a network of routers, and judge their tables; sends nothing
    Sim(sim::Arguments),
    /// Play a scenario to real daemons; `netns-scripts/lab play` runs this
    #[command(hide = true)]
    Play(play::Arguments),
}

fn main() -> ExitCode {
    run_program("nhdpctl", |out| run(parse_arguments(), out))
}

fn run(Arguments { socket, json, command }: Arguments, out: &mut dyn Write) -> anyhow::Result<()> {
    match command {
        Command::Show { table } => show::run(out, &socket, table, json),
        Command::Explain { address } => explain::run(out, &socket, address, json),
        Command::Path { address } => path::run(out, &socket, address, json),
        Command::Graph(arguments) => graph::run(out, &socket, &arguments),
        Command::Survey(arguments) => survey::run(out, &arguments, json),
        Command::Watch => watch::run(out, &socket, json),
        Command::Mib { name, module: true, strict } => {
            let file = mib::file(name.as_deref(), strict).unwrap_or_else(wrong_call);
            Ok(write!(out, "{file}")?)
        }
        Command::Mib { name, .. } => mib::run(out, &socket, name, json),
        Command::Settings { interface } => {
            settings::run(out, &socket, &Request::Settings(interface), json)
        }
        Command::Set { words } => {
            let request = settings::set(&words).unwrap_or_else(wrong_call);
            settings::run(out, &socket, &request, json)
        }
        Command::Unset { words, all } => {
            let request = settings::unset(words, all).unwrap_or_else(wrong_call);
            settings::run(out, &socket, &request, json)
        }
        Command::Reload => settings::run(out, &socket, &Request::Change(Change::Reload), json),
        Command::Quality { words } if words == ["-"] => quality::stream(&socket),
        Command::Quality { words } => {
            quality::send(&socket, words.join(" ").parse().unwrap_or_else(wrong_call))
        }
        Command::AddUser(arguments) => add_user::run(out, &socket, &arguments, json),
        Command::Decode { file } => decode::run(out, &file, json),
        Command::Sim(arguments) => sim::run(out, &arguments, json),
        Command::Play(arguments) => play::run(out, &arguments, json),
        Command::Replay(arguments) => replay::run(out, &arguments, json),
    }
}

/// Ends the program as clap does for arguments that it refuses.
fn wrong_call<T>(why: String) -> T {
    Arguments::command().error(ErrorKind::InvalidValue, why).exit()
}
