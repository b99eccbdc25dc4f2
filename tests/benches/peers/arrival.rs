//! The share of packets that real daemons deliver while nodes move and links lose frames.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

const SEEDS: [&str; 5] = ["1", "2", "3", "4", "5"];
const MOVING: [&str; 4] = ["hard walk", "hard drive", "grey walk", "grey drive"];
const STATIC: [&str; 2] = ["static walk --tries 1", "static walk --tries 4"];

/// What one run has measured.
struct Run {
    delivered: f64,
    overhead: f64,
}

fn print_means(what: &str, runs: &[Run]) {
    let mean = |of: fn(&Run) -> f64| runs.iter().map(of).sum::<f64>() / runs.len() as f64;
    let each = Vec::from_iter(runs.iter().map(|run| format!("{:.1}", 100.0 * run.delivered)));
    println!(
        "{what}: {:.1}% delivered ({}), {:.0} bytes a second",
        100.0 * mean(|run| run.delivered),
        each.join(", "),
        mean(|run| run.overhead)
    );
}

fn start(command: &mut Command) -> Result<Child> {
    command.stdout(Stdio::piped()).spawn().with_context(|| format!("cannot run {command:?}"))
}

/// Waits for a program, and returns the JSON values that it has printed.
fn values_of(child: Child) -> Result<Vec<Value>> {
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "a run has failed");
    Ok(serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter()
        .collect::<Result<_, _>>()?)
}

fn number(report: &Value, key: &str) -> Result<f64> {
    report[key].as_f64().with_context(|| format!("no {key} in {report}"))
}

fn program(name: &str) -> Result<String> {
    Ok(format!("{}/{name}", std::env::var("NHDP_BIN").context("NHDP_BIN is not set")?))
}

/// Runs the reference `script`, which plays each trace to nhdpd and to babeld at the same time.
pub(crate) fn beside_babeld(script: &str) -> Result<()> {
    let nhdpd = program("nhdpd")?;
    for network in MOVING.into_iter().chain(STATIC) {
        let mut children = Vec::new();
        for seed in SEEDS {
            let mut python = Command::new("python3");
            python.args(["-B", script]).args(network.split(' ')).args(["--json", "--seed", seed]);
            children.push(start(python.env("NHDPD", &nhdpd))?);
        }
        let mut by_daemon = BTreeMap::<_, Vec<_>>::new();
        for child in children {
            for report in values_of(child)? {
                ensure!(number(&report, "late")? < 0.05, "this machine is too busy: {report}");
                let delivered = 1.0 - number(&report, "lost")? / number(&report, "due")?;
                let run = Run { delivered, overhead: number(&report, "bytes")? };
                by_daemon.entry(report["kind"].to_string()).or_default().push(run);
            }
        }
        for (daemon, runs) in by_daemon {
            print_means(&format!("{network}, {daemon}"), &runs);
        }
    }
    Ok(())
}

/// Runs our own moving scenarios in the lab and in the simulator, with and without modems.
pub(crate) fn in_lab_and_simulator() -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let scratch = TempDir::new()?;
    for network in MOVING {
        let scenario = root.join(format!("tests/scenarios/{}.toml", network.replace(' ', "-")));
        let arguments = |seed, options: &[&str]| {
            let mut arguments = vec![scenario.clone().into_os_string()];
            arguments.extend(["--json", "--seed", seed].iter().chain(options).map(Into::into));
            arguments
        };
        let mut labs = Vec::new();
        for options in [&[][..], &["--modems"]] {
            let mut children = Vec::new();
            for seed in SEEDS {
                let mut lab = Command::new(root.join("netns-scripts/lab"));
                lab.env("NHDP_LAB", scratch.path().join(format!("{seed}-{}", options.len())));
                children.push(start(lab.arg("play").args(arguments(seed, options)))?);
            }
            labs.push((options, children));
        }
        // The simulator takes the processors, so it waits until all labs have ended.
        let ended = labs.into_iter().map(|(options, labs)| Ok((options, flows_of(labs)?)));
        for (options, played) in ended.collect::<Result<Vec<_>>>()? {
            let nhdpctl = program("nhdpctl")?;
            let simulate =
                |seed| start(Command::new(&nhdpctl).arg("sim").args(arguments(seed, options)));
            let simulated = flows_of(SEEDS.into_iter().map(simulate).collect::<Result<_>>()?)?;
            print_means(&format!("{network} {options:?}, lab"), &played);
            print_means(&format!("{network} {options:?}, simulator"), &simulated);
        }
    }
    Ok(())
}

fn flows_of(children: Vec<Child>) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    for child in children {
        for report in values_of(child)? {
            let flows = &report["flows"];
            let delivered = number(flows, "delivered_share")?;
            runs.push(Run { delivered, overhead: number(flows, "overhead_bytes_per_second")? });
        }
    }
    Ok(runs)
}
