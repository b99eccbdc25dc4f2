//! How long the ends of a line of three take to learn of each other, in the lab.

use std::time::Instant;

use anyhow::Result;

use crate::lab::Lab;
use crate::process::{output, wait_for};
use crate::statistics::median_of;

const NODES: [&str; 3] = ["n1", "n2", "n3"];

impl Lab {
    fn set_manet(&self, on: bool) -> Result<()> {
        let change =
            format!(r#"{{"change":{{"set":{{"interface":"eth0","pairs":[["manet","{on}"]]}}}}}}"#);
        NODES.iter().try_for_each(|node| self.ask(node, &change).map(drop))
    }

    /// NHDP starts on all three at once, in daemons that know nothing yet.
    fn seconds_to_discover(&self) -> Result<f64> {
        self.set_manet(false)?;
        for words in NODES.iter().flat_map(|node| [format!("stop {node}"), format!("start {node}")])
        {
            output(&mut self.command(&words))?;
        }
        let start = Instant::now();
        self.set_manet(true)?;
        let knows =
            |node, other| self.ask(node, r#"{"show":"two_hop"}"#).map(|rows| rows.contains(other));
        wait_for("discovery", || Ok(knows("n1", "192.0.2.3")? && knows("n3", "192.0.2.1")?))?;
        Ok(start.elapsed().as_secs_f64())
    }
}

fn median(triggered: bool) -> Result<f64> {
    // A daemon with no MANET interface to wait for would not start.
    let config = format!(
        "[interface.eth0]\nfamilies = ['ipv4']\ntriggered_hellos = {triggered}\n[interface.spare]"
    );
    let lab = Lab::line_of_three(&config)?;
    median_of(20, || lab.seconds_to_discover())
}

pub(crate) fn run() -> Result<()> {
    let (triggered, periodic) = (median(true)?, median(false)?);
    println!(
        "Discovery in a line of three: {triggered:.2} s; {:.2} of the {periodic:.2} s without triggered HELLOs",
        triggered / periodic
    );
    Ok(())
}
