//! What the node's HELLOs cost in time and in heap.

use std::time::Instant;

use anyhow::Result;
use nhdp_bench::{Crowd, LISTED, Neighborhood, Packets, SILENT};

use crate::statistics::in_turns;

const HELLOS: u32 = 10_000;

/// In microseconds.
fn time_per_hello(neighborhood: &mut Neighborhood, changing: Option<usize>) -> Result<f64> {
    let (packets, start) = (neighborhood.crowd.packets(HELLOS, changing)?, Instant::now());
    neighborhood.receive(&packets);
    let time = start.elapsed();
    neighborhood.check()?;
    Ok(time.as_secs_f64() * 1e6 / f64::from(HELLOS))
}

pub(super) fn run() -> Result<()> {
    let settled = |links| Neighborhood::settled(SILENT, Crowd::in_hundreds(links));
    let (mut few, mut restless, mut many) = (settled(100)?, settled(100)?, settled(1000)?);
    let [steady, changed, growth] = in_turns(21, || {
        let steady = time_per_hello(&mut few, None)?;
        let growth = time_per_hello(&mut many, None)? / steady;
        Ok([steady, time_per_hello(&mut restless, Some(10))?, growth])
    })?;
    println!(
        "Node's time for each HELLO, 100 links: {steady:.2} µs steady, {changed:.2} with 10% changed"
    );
    println!("Growth at ten times the links: {growth:.2} times");

    let mut empty = Neighborhood::new(SILENT, Crowd::in_hundreds(1000))?;
    let packets = empty.crowd.packets(2000, None)?;
    let heap = allocation_counter::measure(|| empty.receive(&packets));
    empty.check()?;
    println!(
        "Heap for each 2-hop tuple, 1000 links: {:.1} bytes",
        heap.bytes_current as f64 / f64::from(1000 * LISTED)
    );
    Ok(())
}

/// Steady HELLOs for callgrind, which counts only inside [`count_these`].
pub(crate) fn for_callgrind(links: &str) -> Result<()> {
    let mut neighborhood = Neighborhood::settled(SILENT, Crowd::in_hundreds(links.parse()?))?;
    let packets = neighborhood.crowd.packets(HELLOS, None)?;
    count_these(&mut neighborhood, &packets);
    neighborhood.check()
}

#[inline(never)]
fn count_these(neighborhood: &mut Neighborhood, packets: &Packets) {
    neighborhood.receive(packets);
}
