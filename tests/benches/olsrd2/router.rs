//! What it costs to be one of 100 routers in a still network. A node by itself is given what a
//! router has heard in the simulator, so that the simulator's own work does not count.

use std::fs;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nhdp_bench::Host;
use nhdp_node::Instant;
use nhdp_sim::Simulation;

use crate::figure::print;
use crate::network::{ROUTERS, STILL, cold_start};
use crate::valgrind::{self, counted};

/// In the grid, these are a corner, two on edges and six within.
const SAMPLE: [usize; 9] = [0, 4, 22, 27, 44, 55, 60, 73, 88];

/// A router's number, and the packets that it has heard.
type Recording = (usize, Vec<(Duration, IpAddr, Vec<u8>)>);

fn record(topology: &str) -> Result<[Recording; 9]> {
    let scenario = cold_start(topology, "")?;
    let (mut simulation, mut sent) = (Simulation::new(&scenario, 1)?, Vec::new());
    simulation.run(STILL[1], &mut |time, datagram| {
        sent.push((time, datagram.source, datagram.packet.to_vec()))
    })?;
    let paths = simulation.paths();
    let reaches = |source: IpAddr, router| {
        let number = match source {
            IpAddr::V4(address) => address.octets()[3],
            IpAddr::V6(address) => address.octets()[15],
        };
        paths[usize::from(number) - 1].iter().any(|path| path.to == router)
    };
    let heard = |router| sent.iter().filter(|one| reaches(one.1, router)).cloned().collect();
    Ok(SAMPLE.map(|router| (router, heard(router))))
}

/// Replays a recording for valgrind, and leaves the node on the heap.
pub(crate) fn count(recording: &str) -> Result<()> {
    let (router, packets): Recording = serde_json::from_slice(&fs::read(recording)?)?;
    let n = router + 1;
    let addresses = [format!("10.0.0.{n}"), format!("2001:db8::{n:x}"), format!("fe80::{n:x}")];
    let addresses = addresses.iter().map(|text| text.parse()).collect::<Result<Vec<_>, _>>()?;
    let mut host = Host::new("[interface.eth0]\n[olsrv2]", &addresses)?;
    let (early, late) = packets.split_at(packets.partition_point(|one| one.0 < STILL[0]));
    let mut receive = |packets: &[(Duration, IpAddr, Vec<u8>)]| {
        for (time, source, packet) in packets {
            host.receive(Instant::ZERO + *time, *source, packet);
        }
    };
    receive(early);
    counted(&mut || receive(late));
    let routes = host.node.snapshot(host.now).routing.context("no routing")?.routes.len();
    ensure!(routes == 2 * (ROUTERS - 1), "n{n} has {routes} routes, which is wrong");
    std::mem::forget(host);
    Ok(())
}

pub(crate) fn run() -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    let path = file.path().to_str().context("the name of a temporary file is not text")?;
    for (topology, olsrd2) in
        [("grid:10x10", ["970000", "589"]), ("random:100", ["2280000", "780"])]
    {
        let (mut instructions, mut heaps) = (0, Vec::new());
        for recording in record(topology)? {
            fs::write(path, serde_json::to_vec(&recording)?)?;
            let name = format!("{topology}-n{}", recording.0 + 1);
            instructions += valgrind::instructions(&name, &["router", path])?;
            heaps.push(valgrind::heap(&["router", path])? / 1000);
        }
        heaps.sort();
        let rate = instructions / SAMPLE.len() as u64 / (STILL[1] - STILL[0]).as_secs();
        print(&format!("{topology}, instructions a second"), rate, Some(olsrd2[0]));
        print(&format!("{topology}, kB of heap"), heaps[heaps.len() / 2], Some(olsrd2[1]));
    }
    Ok(())
}
