//! When the daemon wakes, and whether its HELLOs leave on time.

use std::net::Ipv4Addr;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::crowd::{self, Crowd, LISTED};
use crate::snmp::{AGENT, TWO_HOP_COLUMN, V2C, walk};
use crate::{loops, percentile, speaker};

const INTERVAL: Duration = Duration::from_millis(50);

/// When each of so many HELLOs begins to arrive.
fn arrivals(count: usize) -> Result<Vec<Instant>> {
    let (socket, mut times) = (loops::group_socket(Ipv4Addr::LOCALHOST)?, Vec::<Instant>::new());
    socket.set_read_timeout(Some(Duration::from_secs(10)))?;

    while times.len() < count {
        socket.recv(&mut [0; 1])?;
        // The parts of one that is split come back to back.
        times.extend(
            times.last().is_none_or(|last| last.elapsed() > INTERVAL / 2).then(Instant::now),
        );
    }
    Ok(times)
}

/// With no jitter and no triggers, each HELLO is due one interval after the last.
pub(crate) fn lateness() -> Result<()> {
    let timers =
        format!("hello_interval = '{INTERVAL:?}'\nhp_max_jitter = '0s'\ntriggered_hellos = false");
    let (node, links) =
        (speaker::nhdpd(&format!("[interface.lo]\n{timers}\n{AGENT}"))?, crowd::many()?);
    Crowd::gather(links)?;
    let listener = thread::spawn(|| arrivals(401));
    while !listener.is_finished() {
        walk(&node, V2C, TWO_HOP_COLUMN)?;
    }
    let times = listener.join().ok().context("the listener failed")??;
    let late = Vec::from_iter(
        times
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).saturating_sub(INTERVAL).as_secs_f64() * 1e3),
    );
    let (count, [p99, most]) =
        (late.len(), [0.99, 1.0].map(|share| percentile(late.clone(), share)));
    println!(
        "Lateness of {count} HELLOs during walks of {} rows: {p99:.2} ms at the 99th percentile, {most:.2} at most",
        links * LISTED
    );
    Ok(())
}

pub(crate) fn idle() -> Result<()> {
    let node =
        speaker::nhdpd(&format!("[interface.lo]\n{AGENT}[metrics]\nlisten = '127.0.0.1:9269'"))?;
    // Counting starts and ends in the quiet just after a HELLO.
    let after_hellos = |count| {
        arrivals(count)?;
        thread::sleep(Duration::from_millis(200));
        node.wake_ups()
    };
    let (before, hellos) = (after_hellos(1)?, 15);
    println!("Wake-ups with no neighbors: {} for {hellos} HELLOs", after_hellos(hellos)? - before);
    Ok(())
}
