//! The lab's medium: nftables rules that lose frames as the scenario's links do.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};
use nhdp_sim::{LinkChange, Radio, Share};

use super::traffic::PORT;

/// The most commands for one run of `nft`, as netlink takes no large batch in a user namespace.
const BATCH: usize = 40;
/// The length of an Ethernet header, which nftables does not count.
const FRAME_HEADER: u64 = 14;
/// Tests the bit of a MAC address that makes it a group's.
const GROUP_BIT: &str = "ether daddr & 01:00:00:00:00:00";

/// The rules of the bridge that joins the nodes.
pub(super) struct Air;

impl Air {
    /// Makes the rules, with no link yet.
    pub(super) fn new(radio: &Radio) -> anyhow::Result<Self> {
        nft(&format!(
            "table bridge air {{
                counter overhead {{}}
                map links {{ type ifname . ifname : verdict; }}
                chain sent {{
                    type filter hook prerouting priority 0; udp dport {PORT} accept; counter name overhead;
                }}
                chain heard {{
                    type filter hook forward priority 0; policy drop; iifname . oifname vmap @links;
                }}
            }}"
        ))?;
        let chains = (0..100).map(|percent| chain(radio, percent));
        run_all(&chains.collect::<anyhow::Result<Vec<_>>>()?)?;
        Ok(Self)
    }

    pub(super) fn change(&self, links: &[LinkChange]) -> anyhow::Result<()> {
        // One step may change a link twice. Its first old loss and its last new one then count.
        let mut percents = BTreeMap::new();
        for link in links {
            let [old, new] = [link.old, link.new].map(whole_percent);
            percents.entry((link.from, link.to)).or_insert((old, new)).1 = new;
        }
        let mut commands = Vec::new();
        for ((from, to), (old, new)) in percents {
            let key = format!("\"n{}\" . \"n{}\"", from + 1, to + 1);
            let delete = old.map(|_| format!("delete element bridge air links {{ {key} }}\n"));
            let add =
                new.map(|new| format!("add element bridge air links {{ {key} : goto lose{new} }}"));
            commands.push(delete.unwrap_or_default() + &add.unwrap_or_default());
        }
        run_all(&commands)
    }

    /// The bytes that the nodes have sent so far, with Ethernet headers, but for the flows' packets.
    pub(super) fn overhead(&self) -> anyhow::Result<u64> {
        let listing = nft("list counter bridge air overhead")?;
        let number_after = |name| {
            let mut words = listing.split_whitespace().skip_while(|word| *word != name);
            words.nth(1)?.parse::<u64>().ok()
        };
        let counts = number_after("packets").zip(number_after("bytes"));
        let (frames, bytes) = counts.with_context(|| format!("nft lists no counter: {listing}"))?;
        Ok(bytes + frames * FRAME_HEADER)
    }
}

/// A loss in whole percent, unless that lets nothing through.
fn whole_percent(loss: Option<Share>) -> Option<u8> {
    Some((loss?.get() * 100.0).round() as u8).filter(|percent| *percent < 100)
}

/// The chain for links with this loss. A unicast frame is lost only if all its tries are.
fn chain(radio: &Radio, percent: u8) -> anyhow::Result<String> {
    let loss = Share::try_from(f64::from(percent) / 100.0).map_err(anyhow::Error::msg)?;
    let per_million = (radio.unicast_loss(loss) * 1e6).round();
    Ok(format!(
        "table bridge air {{ chain lose{percent} {{
            {GROUP_BIT} == 01:00:00:00:00:00 numgen random mod 100 < {percent} drop
            {GROUP_BIT} == 00:00:00:00:00:00 numgen random mod 1000000 < {per_million} drop
            accept
        }}; }}"
    ))
}

fn run_all(commands: &[String]) -> anyhow::Result<()> {
    commands.chunks(BATCH).try_for_each(|batch| nft(&batch.join("\n")).map(drop))
}

/// Runs commands of nftables as one change, and returns what they print.
fn nft(commands: &str) -> anyhow::Result<String> {
    let mut child = Command::new("nft")
        .args(["--file", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot run nft")?;
    writeln!(child.stdin.take().context("nft has no input")?, "{commands}")?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "nft: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
