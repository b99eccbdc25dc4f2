//! What each HELLO costs a node whose N neighbors list it and N - 1 other addresses.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use nhdp_bench::{Crowd, Neighborhood, SILENT};
use nhdp_rfc5444::Packet;
use nhdp_rfc5444::icv::{self, Key};

use crate::figure::print;
use crate::valgrind::{self, counted};

const HELLOS: u32 = 1000;
const SECRET: &str = "benchmark";

fn each_hello(work: &str, crowd: &str) -> Result<u64> {
    let total = valgrind::instructions(&format!("{work}-{crowd}"), &["hellos", work, crowd])?;
    Ok(total / u64::from(HELLOS))
}

pub(crate) fn run() -> Result<()> {
    for (what, work, crowd, olsrd2) in [
        ("a steady HELLO, N = 10", "steady", "10", Some("23883")),
        ("a steady HELLO, N = 100", "steady", "100", Some("181450")),
        ("the same with routing on", "routing", "100", None),
        ("a changed HELLO, N = 10", "changed", "10", Some("24665")),
        ("a changed HELLO, N = 100", "changed", "100", Some("182353")),
        ("a first HELLO and its expiry, N = 10", "first", "10", Some("95000")),
        ("a first HELLO and its expiry, N = 100", "first", "100", Some("363000")),
        ("the same, all distinct", "first", "distinct", Some("394000")),
    ] {
        print(&format!("Instructions for {what}"), each_hello(work, crowd)?, olsrd2);
    }
    let (signed, hmac) = (each_hello("signed", "100")?, each_hello("hmac", "100")?);
    let figure = format_args!("{}, and {hmac} for the check of its ICV", signed - hmac);
    print("Instructions for a steady signed HELLO, N = 100", figure, None);

    for (what, crowd) in [("N = 100", "100"), ("all distinct", "distinct")] {
        let tuples = crowd_named(crowd)?.two_hop_tuples() as u64;
        let each = valgrind::heap(&["hellos", "hold", crowd])? / tuples;
        print(&format!("Bytes of heap for each 2-hop tuple, {what}"), each, Some("289"));
    }
    Ok(())
}

fn crowd_named(name: &str) -> Result<Crowd> {
    Ok(if name == "distinct" { Crowd::distinct(100) } else { Crowd::overlapping(name.parse()?) })
}

/// Does [`HELLOS`] of one kind of work, for valgrind. The heap that "hold" leaves is the whole node's.
pub(crate) fn count(work: &str, crowd: &str) -> Result<()> {
    let mut crowd = crowd_named(crowd)?;
    let key = Key::new(&[1], SECRET.as_bytes()).context("no key")?;
    match work {
        "steady" => receive("", crowd, None),
        "changed" => receive("", crowd, Some(1)),
        "first" => come_and_go(crowd),
        "routing" => {
            crowd.routes = true;
            receive("[olsrv2]", crowd, None)
        }
        "signed" => {
            crowd.key = Some(key);
            receive(&format!("[[security.key]]\nid = '01'\nsecret = '{SECRET}'"), crowd, None)
        }
        "hold" => {
            let all = Neighborhood::settled(SILENT, crowd)?;
            all.check().map(|()| std::mem::forget(all.host))
        }
        "hmac" => verify(crowd, key),
        _ => bail!("there is no work {work:?}"),
    }
}

fn receive(config: &str, crowd: Crowd, changing: Option<usize>) -> Result<()> {
    let mut all = Neighborhood::settled(&format!("{SILENT}{config}"), crowd)?;
    let packets = all.crowd.packets(HELLOS, changing)?;
    counted(&mut || all.receive(&packets));
    all.check()
}

/// Each neighbor sends one HELLO, and then all are forgotten; again and again.
fn come_and_go(crowd: Crowd) -> Result<()> {
    let mut all = Neighborhood::new(&format!("{SILENT}l_hold_time = '6s'"), crowd)?;
    for _ in 0..HELLOS / all.crowd.neighbors() {
        let packets = all.crowd.packets(all.crowd.neighbors(), None)?;
        counted(&mut || all.receive(&packets));
        all.check()?;
        counted(&mut || all.host.wait_until(all.host.now + Duration::from_secs(30)));
        let router = all.host.node.ipv4();
        ensure!(router.links().count() + router.lost_neighbors().count() == 0, "tuples are left");
    }
    Ok(())
}

/// Only checks the ICVs.
fn verify(mut crowd: Crowd, key: Key) -> Result<()> {
    crowd.key = Some(key.clone());
    let keys = [key];
    for (source, packet) in crowd.packets(HELLOS, None)? {
        let hello = Packet::parse(&packet)?.messages().next().context("no HELLO")??;
        let mut verdict = Ok(0);
        counted(&mut || verdict = icv::signer(&hello, Some(source.into()), &keys));
        verdict?;
    }
    Ok(())
}
