//! An extension's deadline and its choice of HELLOs, alone and among others.

use std::net::Ipv4Addr;

use nhdp_proto::*;
use nhdp_rfc5444::{MessageBuilder, TlvBuf};

use crate::harness::*;

/// Notes the name of each call.
#[derive(Default)]
struct Recorder {
    calls: Vec<&'static str>,
    verdict: Option<Verdict>,
    deadline: Option<Instant>,
    ignores_repeats: bool,
}

impl Recorder {
    fn count(&self, call: &str) -> usize {
        self.calls.iter().filter(|made| **made == call).count()
    }
}

impl Extension<Ipv4Addr> for Recorder {
    fn extend_hello(&mut self, _: &Router<Ipv4Addr>, _: &mut OutgoingHello<'_, Ipv4Addr>) {
        self.calls.push("extend_hello");
    }

    fn judge_hello(&mut self, _: &Router<Ipv4Addr>, _: &IncomingHello<'_, Ipv4Addr>) -> Verdict {
        self.calls.push("judge_hello");
        self.verdict.unwrap_or(Verdict::Process)
    }

    fn hello_processed(&mut self, _: &mut Router<Ipv4Addr>, _: &Processed<'_, Ipv4Addr>) {
        self.calls.push("hello_processed");
    }

    fn other_message(&mut self, _: &mut Router<Ipv4Addr>, _: &Incoming<'_, Ipv4Addr>) {
        self.calls.push("other_message");
    }

    fn event(&mut self, _: &mut Router<Ipv4Addr>, _: &Event<Ipv4Addr>) {
        self.calls.push("event");
    }

    fn settle(&mut self, _: &mut Router<Ipv4Addr>) {
        self.calls.push("settle");
    }

    fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    fn deadline_reached(&mut self, router: &mut Router<Ipv4Addr>) {
        assert_eq!(self.deadline.take(), Some(router.now()));
        assert_eq!(self.calls.last(), Some(&"settle"));
        self.calls.push("deadline_reached");
        let message = MessageBuilder::new(1, 4).encode(99).unwrap();
        router.send_message(router.now(), TOP, &message, ms(0)).unwrap();
    }

    fn ignores_repeated_hellos(&self) -> bool {
        self.ignores_repeats
    }
}

fn node<E: Extension<Ipv4Addr>>(extension: E) -> Extended<Ipv4Addr, E> {
    Extended::new(Host::new(&[&[1]]).router, extension)
}

fn hear<E: Extension<Ipv4Addr>>(node: &mut Extended<Ipv4Addr, E>, message: &MessageBuilder) {
    node.handle_packet(node.router().now(), TOP, ip(2), GROUP, &packet(message));
}

fn due_at(millis: u64) -> Recorder {
    Recorder { deadline: Some(Instant::ZERO + ms(millis)), ..Recorder::default() }
}

/// Runs for a second, and returns when packets with no HELLO left.
fn run<E: Extension<Ipv4Addr>>(node: &mut Extended<Ipv4Addr, E>) -> Vec<u128> {
    let mut times = Vec::new();
    while let Some(now) = node.poll_timeout().filter(|time| *time < Instant::ZERO + ms(1000)) {
        node.handle_timeout(now);
        let others = std::iter::from_fn(|| node.poll_transmit()).filter(|s| s.hello.is_none());
        times.extend(others.map(|_| (now - Instant::ZERO).as_millis()));
    }
    times
}

#[test]
fn each_extension_is_woken_at_its_own_deadline_and_what_it_sends_leaves_then() {
    assert_eq!(run(&mut node((due_at(900), due_at(700)))), [700, 900]);
    assert_eq!(run(&mut node(vec![due_at(900), due_at(700)])), [700, 900]);
}

#[test]
fn an_extension_gets_the_same_calls_in_a_pair_a_list_an_option_and_a_box() {
    fn play<E: Extension<Ipv4Addr>>(extension: E) -> Extended<Ipv4Addr, E> {
        let mut node = node(extension);
        hear(&mut node, &hello(&[(1, HEARD)]));
        hear(&mut node, &MessageBuilder::new(1, 4));
        run(&mut node);
        node
    }
    let alone = play(due_at(700)).extension().calls.clone();
    assert_eq!(std::collections::BTreeSet::from_iter(&alone).len(), 7);
    assert_eq!(
        play((Some(due_at(700)), None::<Recorder>)).extension().0.as_ref().unwrap().calls,
        alone
    );
    assert_eq!(play((None::<Recorder>, Box::new(due_at(700)))).extension().1.calls, alone);
    assert_eq!(play(vec![Recorder::default(), due_at(700)]).extension()[1].calls, alone);
    let boxed: Box<dyn Extension<Ipv4Addr>> = Box::new(due_at(700));
    assert_eq!(run(&mut node(boxed)), [700]);
}

#[test]
fn the_stricter_verdict_of_a_pair_or_a_list_counts() {
    let verdicts = [
        (Verdict::Process, Some(LinkStatus::Symmetric)),
        (Verdict::NotSymmetric, Some(LinkStatus::Heard)),
        (Verdict::Discard("no"), None),
    ];
    let judge = |n: usize| Recorder { verdict: Some(verdicts[n].0), ..Recorder::default() };
    for (first, second) in (0..9).map(|n| (n / 3, n % 3)) {
        let mut list = node(vec![judge(first), judge(second)]);
        hear(&mut list, &hello(&[(1, HEARD)]));
        assert_eq!(list.router().links().next().map(Link::status), verdicts[first.max(second)].1);

        let mut node = node((Some(judge(first)), Box::new(judge(second))));
        hear(&mut node, &hello(&[(1, HEARD)]));
        assert_eq!(node.router().links().next().map(Link::status), verdicts[first.max(second)].1);
    }
}

#[test]
fn an_extension_that_ignores_repeats_still_sees_each_hello_that_differs_from_the_last() {
    let usual = hello(&[(1, HEARD), (3, SYMMETRIC)]);
    let mut other_tlv = usual.clone();
    other_tlv.tlv(TlvBuf::new(224, [1]));
    // The router does not keep a HELLO that has something wrong with it.
    let odd = hello(&[(1, HEARD), (3, SYMMETRIC), (4, (2, 77))]);
    let quick = || Recorder { ignores_repeats: true, ..Recorder::default() };

    let mut node = node((Box::new(quick()), None::<Recorder>));
    let seen =
        [&usual, &usual, &other_tlv, &other_tlv, &usual, &odd, &usual, &usual].map(|hello| {
            hear(&mut node, hello);
            node.extension().0.count("hello_processed")
        });
    assert_eq!(seen, [1, 1, 2, 2, 3, 4, 5, 5]);
    node.update(|router, _| router.forget_last_hellos());
    hear(&mut node, &usual);
    assert_eq!(node.extension().0.count("judge_hello"), 6);

    node.update(|_, pair| pair.1 = Some(Recorder::default()));
    hear(&mut node, &usual);
    assert_eq!(node.extension().0.count("judge_hello"), 7);
}
