//! What many attached networks cost: two gateways that are neighbors, each with networks of its own.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nhdp_bench::Host;
use nhdp_node::Query;
use nhdp_node::control::{Reply, Request};
use nhdp_rfc5444::{MessageBuilder, PacketBuilder, TlvBuf};

use crate::statistics::percentile;

const SIZES: [u32; 2] = [5000, 50_000];
const LIMITS: &str = "[limits]\nrouter_topology = 65536\n";
/// How often the gateways' timers are looked at.
const TICK: Duration = Duration::from_millis(10);
/// Each figure is the median of so many.
const ROUNDS: u8 = 9;

fn address(host: u8) -> Ipv4Addr {
    Ipv4Addr::new(192, 0, 2, host)
}

/// The networks of the two gateways alternate, and are spread over all of 10.0.0.0/8.
fn gateway(host: u8, networks: u32) -> Result<Host> {
    let spacing = (1 << 18) / networks * 64;
    let network = |number: u32| {
        let first = Ipv4Addr::from_bits(0x0a00_0000 + number * spacing + u32::from(host) * 16);
        format!("{{ network = '{first}/28' }},")
    };
    let attached = String::from_iter((0..networks).map(network));
    let config = format!("[interface.eth0]\n{LIMITS}[olsrv2]\nattached = [{attached}]");
    Host::new(&config, &[address(host).into()])
}

/// What it took to make one TC with all its parts, and to take it in.
struct TcCost {
    sending: Duration,
    receiving: Duration,
}

/// Lets a moment pass for `from`, and gives `to` what it sends. Returns the cost if that is a split TC.
fn tick(from: &mut Host, to: &mut Host) -> Option<TcCost> {
    from.now = from.now + TICK;
    let start = Instant::now();
    from.node.handle_timeout(from.now);
    let sent = Vec::from_iter(std::iter::from_fn(|| from.node.poll_transmit()));
    let sending = start.elapsed();
    for datagram in &sent {
        let source = datagram.source;
        to.node.handle_packet(from.now, 1, source, datagram.destination, &datagram.packet);
    }
    let receiving = start.elapsed() - sending;
    while from.node.poll_report().is_some() {}
    (sent.len() > 5).then_some(TcCost { sending, receiving })
}

/// The costs of the next TCs that `far` sends to `near`.
fn exchange(near: &mut Host, far: &mut Host) -> Result<Vec<TcCost>> {
    let mut costs = Vec::new();
    let end = near.now + Duration::from_secs(120);
    while costs.len() < ROUNDS.into() {
        ensure!(near.now < end, "the gateways send too few TCs");
        tick(near, far);
        costs.extend(tick(far, near));
    }
    Ok(costs)
}

/// What it takes `near` to gain one route, to a new neighbor, and to work out all that its host is to have.
fn gain_a_route(near: &mut Host, host: u8) -> Result<Duration> {
    let mut hello = MessageBuilder::new(0, 4);
    hello.originator(address(host));
    hello.tlv(TlvBuf::time(1, Duration::from_secs(60))).tlv(TlvBuf::new(7, [0x77]));
    hello.address(address(1), [TlvBuf::new(3, [1]), TlvBuf::new(7, [0x83, 0])]);
    let packet = PacketBuilder::new().message(&hello.encode(usize::MAX)?).encode()?;
    let changes = |near: &Host| near.node.counters().routing.map(|it| it.route_changes);
    // Long enough that the routes are computed at once.
    near.wait_until(near.now + Duration::from_millis(200));
    let before = changes(near).context("no routing")?;
    let start = Instant::now();
    near.receive(near.now, address(host).into(), &packet);
    near.node.wanted_host(near.now).context("nothing is wanted")?;
    let time = start.elapsed();
    ensure!(changes(near) == Some(before + 1), "there is no new route");
    Ok(time)
}

/// The time for each variable of a walk of OLSRv2-MIB's state.
fn walk(near: &mut Host, networks: u32) -> Result<Duration> {
    let mut query = Query::new(&Request::Mib(Some("olsrv2StateGroup".into())));
    let start = Instant::now();
    let replies = std::iter::repeat_with(|| near.node.answer(near.now, &mut query)).flatten();
    let variables = replies.take_while(|reply| matches!(reply, Reply::Variable(_))).count() as u32;
    // Our networks have 2 columns, the other gateway's 4, and the routes to those 6.
    ensure!(variables > 12 * networks, "the walk is not whole");
    Ok(start.elapsed() / variables)
}

fn median_ms(times: impl IntoIterator<Item = Duration>) -> f64 {
    percentile(times.into_iter().map(|time| time.as_secs_f64() * 1e3).collect(), 0.5)
}

pub(crate) fn run() -> Result<()> {
    for networks in SIZES {
        let mut near = gateway(1, networks)?;
        let mut far = gateway(2, networks)?;
        // The first TCs fill the tables.
        exchange(&mut near, &mut far)?;
        let costs = exchange(&mut near, &mut far)?;
        let sending = median_ms(costs.iter().map(|cost| cost.sending));
        let receiving = median_ms(costs.iter().map(|cost| cost.receiving));
        println!("With {networks} networks at each of two gateways:");
        println!("  An unchanged TC: {sending:.1} ms to make, {receiving:.1} ms to take in");
        let gains = (10..10 + ROUNDS).map(|host| gain_a_route(&mut near, host));
        println!("  One more route: {:.1} ms", median_ms(gains.collect::<Result<Vec<_>>>()?));
        let each = walk(&mut near, networks)?.as_secs_f64() * 1e6;
        println!("  Each variable of a walk of OLSRv2-MIB: {each:.1} µs");
    }
    Ok(())
}
