//! One computation of routes in a real mesh, in which each router advertises all its links.

use std::net::Ipv4Addr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nhdp_bench::{Crowd, Neighborhood, SILENT, link_metric};
use nhdp_rfc5444::{MessageBuilder, PacketBuilder, TlvBuf, VALIDITY_TIME};
use nhdp_sim::{Path, Scenario, Simulation};

use crate::figure::print;
use crate::valgrind::{self, counted};

const CONT_SEQ_NUM: u8 = 8;
const NBR_ADDR_TYPE: u8 = 9;
const ROUTABLE_ORIG: u8 = 3;
const COMPUTATIONS: u16 = 10;
/// The one neighbor of the node that is measured, which [`Crowd`] gives this address.
const NEIGHBOR: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 1);

pub(crate) fn run(topology: &str) -> Result<()> {
    let each = valgrind::instructions("aachen", &["aachen", topology])? / u64::from(COMPUTATIONS);
    print(
        "Instructions for a TC that changes a metric, with its computation of routes",
        each,
        None,
    );
    Ok(())
}

fn address(router: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(NEIGHBOR.to_bits() + router as u32)
}

/// A packet with a router's TC. Its metrics follow from the loss, and are a little worse with each `ansn`.
fn tc(router: usize, links: &[Path], ansn: u16) -> Result<Vec<u8>> {
    let mut tc = MessageBuilder::new(1, 4);
    tc.originator(address(router)).hop_limit(255).hop_count(0).seq_num(ansn);
    tc.tlv(TlvBuf::time(VALIDITY_TIME, Duration::from_hours(1)));
    tc.tlv(TlvBuf::new(CONT_SEQ_NUM, ansn.to_be_bytes()));
    for link in links {
        let metric = link_metric(1, 0x326 + (link.loss.get() * 512.0) as u16 + ansn);
        tc.address(address(link.to), [TlvBuf::new(NBR_ADDR_TYPE, [ROUTABLE_ORIG]), metric]);
    }
    Ok(PacketBuilder::new().message(&tc.encode(u16::MAX.into())?).encode()?)
}

pub(crate) fn count(topology: &str) -> Result<()> {
    let scenario = Scenario::load(topology, &|path| std::fs::read(path))?;
    let links = Simulation::new(&scenario, 1)?.paths();
    let mut crowd = Crowd::new(vec![links[0].iter().map(|link| address(link.to)).collect()]);
    (crowd.routes, crowd.validity) = (true, Duration::from_mins(5));
    let Neighborhood { mut host, .. } = Neighborhood::settled(&format!("{SILENT}[olsrv2]"), crowd)?;
    for (router, links) in links.iter().enumerate() {
        host.receive(host.now, NEIGHBOR.into(), &tc(router, links, 0)?);
    }
    host.wait_until(host.now + Duration::from_secs(1));
    let routes = host.node.snapshot(host.now).routing.context("no routing")?.routes.len();
    ensure!(routes * 10 > links.len() * 9, "only {routes} of {} are reached", links.len());

    let computations =
        |node: &nhdp_node::Node| node.counters().routing.map(|c| c.route_computations);
    let before = computations(&host.node);
    let leaf =
        links.iter().rposition(|links| links.len() == 1).context("no router has one link")?;
    for ansn in 1..=COMPUTATIONS {
        let (packet, time) = (tc(leaf, &links[leaf], ansn)?, host.now + Duration::from_millis(200));
        counted(&mut || host.receive(time, NEIGHBOR.into(), &packet));
    }
    let expected = before.map(|count| count + u64::from(COMPUTATIONS));
    ensure!(computations(&host.node) == expected, "not each TC has caused one computation");
    Ok(())
}
