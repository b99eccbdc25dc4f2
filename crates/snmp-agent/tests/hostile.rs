//! Whatever arrives, the agent and the subagent neither panic nor overrun their limits.
#![cfg(test)]

use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};
use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{
    Agent, AuthProtocol, Community, Config, Delivery, Engine, Mib, Notification, Outcome,
    PrivacyProtocol, Sender, Target, User, Value, VarBind,
};

/// A table with no end.
struct Endless;

impl Mib for Endless {
    fn get(&self, _: &[u32]) -> Value {
        Value::NoSuchObject
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        let row = if let [1, 3, 7, row, ..] = after { row.checked_add(1)? } else { 0 };
        Some(VarBind { name: vec![1, 3, 7, row], value: Value::Integer(1) })
            .filter(|next| &next.name[..] > after)
    }
}

/// GETBULK from 1.3.7 with the community "c", for 2^31 - 1 repetitions.
const BULK: &str = "3020020101040163a51802010102010002047fffffff300a300806042b0781000500";

fn agent(delivery: Delivery) -> Agent {
    let user = User::new(
        "u",
        AuthProtocol::Sha1,
        b"password",
        Some((PrivacyProtocol::Aes128, b"password")),
    );
    let mut config = Config::default();
    config.targets =
        vec![Target::new("127.0.0.1:162".parse().unwrap(), delivery, Sender::User(user.clone()))];
    (config.communities, config.users, config.max_message_size) =
        (vec![Community::new("c")], vec![user], 484);
    Agent::new(config, Engine::fresh([7; 12]), 0)
}

fn ask(agent: &mut Agent, seconds: u64, request: &[u8]) -> Option<Vec<u8>> {
    match agent.handle(
        Duration::from_secs(seconds),
        "127.0.0.1:162".parse().unwrap(),
        request,
        &Endless,
    ) {
        Outcome::Reply(reply) => Some(reply),
        _ => None,
    }
}

/// A counter of the snmp group, while it is below 128.
fn snmp_counter(agent: &mut Agent, id: u8) -> u8 {
    let get = hex::decode(format!(
        "3021020101040163a019020101020100020100300e300c06082b060102010b{id:02x}000500"
    ))
    .unwrap();
    *ask(agent, 0, &get).unwrap().last().unwrap()
}

#[test]
fn getbulk_fills_the_message_and_no_more() {
    let reply = ask(&mut agent(Delivery::Trap), 0, &hex::decode(BULK).unwrap()).unwrap();
    assert!((460..=484).contains(&reply.len()), "{}", reply.len());
}

#[test]
fn malformed_deep_and_huge_messages_are_dropped_and_counted() {
    let wrap = |tag: u8, contents: &[u8]| {
        [&[tag, 0x82][..], &(contents.len() as u16).to_be_bytes(), contents].concat()
    };
    let nested = (0..1500).fold(vec![4, 1, b'c'], |inner, _| wrap(0x24, &inner));
    let good = hex::decode(BULK).unwrap();
    let bad = [
        wrap(0x30, &[&good[2..5], &nested, &good[8..]].concat()),
        wrap(0x30, &[&good[2..5], &wrap(4, &[b'c'; 9000]), &good[8..]].concat()),
        [&[0x30, 0x80], &good[2..], &[0, 0]].concat(),
        [&good[..], &[0]].concat(),
        vec![0x30, 0x88, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff],
        vec![],
    ];
    let mut agent = agent(Delivery::Trap);
    assert!(bad.iter().all(|message| ask(&mut agent, 0, message).is_none()));
    assert_eq!(usize::from(snmp_counter(&mut agent, 6)), bad.len());
}

#[test]
fn an_authentic_message_is_stale_after_150_seconds() {
    // The agent's own trap is authentic to itself. Fresh, it is refused only for being a trap.
    let mut agent = agent(Delivery::Trap);
    agent.notify(Duration::from_secs(1000), &Notification::cold_start());
    let (_, trap) = agent.poll_transmit().unwrap();
    let get =
        hex::decode("3023020101040163a01b0201010201000201003010300e060a2b060106030f010102000500")
            .unwrap();
    let stale = [849, 850, 1150, 1151].map(|seconds| {
        ask(&mut agent, seconds, &trap);
        *ask(&mut agent, 0, &get).unwrap().last().unwrap()
    });
    assert_eq!(stale, [1, 1, 1, 2]);
}

#[test]
fn informs_that_nobody_acknowledges_are_bounded_in_number_and_tries() {
    let mut agent = agent(Delivery::Inform { timeout: Duration::from_secs(1), retries: 2 });
    (0..1000).for_each(|_| agent.notify(Duration::ZERO, &Notification::cold_start()));
    while let Some(deadline) = agent.poll_timeout() {
        agent.handle_timeout(deadline);
    }
    assert_eq!(
        (
            std::iter::from_fn(|| agent.poll_transmit()).count(),
            agent.notification_counters().failed
        ),
        (64 * 3, 1000)
    );
}

fn damaged(rng: &mut Rng, clean: &[u8]) -> Vec<u8> {
    let mut octets = clean.to_vec();
    for _ in 0..rng.random_range(1..4) {
        octets[rng.random_range(0..clean.len())] =
            [0, 0x7f, 0x80, 0xff, rng.random()][rng.random_range(0..5)];
    }
    octets
}

#[test]
fn damaged_snmp_messages_never_get_more_than_the_limit() {
    let mut agent = agent(Delivery::Inform { timeout: Duration::from_secs(1), retries: 0 });
    let mut trapper = self::agent(Delivery::Trap);
    for agent in [&mut agent, &mut trapper] {
        agent.notify(Duration::ZERO, &Notification::cold_start());
    }
    let clean = [
        hex::decode(BULK).unwrap(),
        agent.poll_transmit().unwrap().1,
        trapper.poll_transmit().unwrap().1,
    ];
    let (rng, mut answered) = (&mut Rng::seed_from_u64(1), 0);
    for clean in clean.iter().cycle().take(30_000) {
        let message = damaged(rng, clean);
        agent.handle_receipt(Duration::ZERO, "127.0.0.1:162".parse().unwrap(), &message);
        answered +=
            ask(&mut agent, 0, &message).inspect(|reply| assert!(reply.len() <= 484)).iter().len();
    }
    assert!(answered > 1000, "{answered}");
}

#[test]
fn damaged_agentx_pdus_are_answered_or_end_the_session() {
    let pdu = |kind: u32, packet, payload: &[u32]| {
        let words = [&[1 | kind << 8, 0, 0, packet, payload.len() as u32 * 4], payload].concat();
        words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()
    };
    let requests = [
        pdu(7, 9, &[3 << 16, 3, 1, 3, 7, 0]),
        pdu(8, 9, &[4, 2, 1, 3, 5, 1, 2]),
        pdu(6, 9, &[1 << 16 | 2 << 8, 0]),
    ]
    .concat();
    let (rng, mut answered, mut ended) = (&mut Rng::seed_from_u64(1), 0, 0);
    for _ in 0..3000 {
        let mut subagent = Subagent::for_subtrees(&[&[1, 3, 7]], "test");
        subagent.receive(&[pdu(18, 1, &[0, 0]), pdu(18, 2, &[0, 0])].concat());
        assert!(matches!(subagent.poll(&Endless), Some(Event::Registered { .. })));
        subagent.take_output();
        subagent.receive(&damaged(rng, &requests));
        while let Some(event) = subagent.poll(&Endless) {
            ended += usize::from(matches!(event, Event::Ended(_)));
            subagent.respond(Ok(()));
        }
        answered += usize::from(!subagent.take_output().is_empty());
    }
    assert!(answered > 1000 && ended > 100, "{answered} answered, {ended} ended");
}
