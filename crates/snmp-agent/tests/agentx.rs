//! A subagent's session with a master that the test plays.
#![cfg(test)]

use std::time::Duration;

use snmp_agent::agentx::{Event, Subagent};
use snmp_agent::{Mib, Notification, Value, VarBind};

const REGISTER: u8 = 3;
const DUPLICATE_REGISTRATION: u32 = 263;

struct Empty;

impl Mib for Empty {
    fn get(&self, _: &[u32]) -> Value {
        Value::NoSuchObject
    }

    fn next(&self, _: &[u32]) -> Option<VarBind> {
        None
    }
}

/// Answers the subagent's packet of this number, with a sysUpTime of as many seconds.
fn answer(subagent: &mut Subagent, packet: u32, error: u32) -> Option<Event> {
    subagent.take_output();
    let words = [1 | 18 << 8, 7, 0, packet, 8, packet * 100, error];
    subagent.receive(&words.map(u32::to_le_bytes).concat());
    subagent.poll(&Empty)
}

#[test]
fn subtrees_are_registered_in_turn_and_reported_once() {
    let mut subagent = Subagent::for_subtrees(&[&[1, 3, 7], &[1, 3, 8]], "test");
    for (packet, last_number) in [(1, 7), (2, 8)] {
        assert_eq!(answer(&mut subagent, packet, 0), None);
        let request = subagent.take_output();
        assert_eq!((request[1], request.len(), request[39]), (REGISTER, 40, last_number));
        assert!(!subagent.notify(&Notification::cold_start()));
    }
    let up_time = Duration::from_secs(3);
    assert_eq!(answer(&mut subagent, 3, 0), Some(Event::Registered { up_time }));
    assert!(subagent.take_output().is_empty() && subagent.notify(&Notification::cold_start()));
}

#[test]
fn a_refusal_of_a_later_subtree_ends_the_session() {
    let mut subagent = Subagent::for_subtrees(&[&[1, 3, 7], &[1, 3, 8]], "test");
    assert_eq!([answer(&mut subagent, 1, 0), answer(&mut subagent, 2, 0)], [None, None]);
    assert!(matches!(answer(&mut subagent, 3, DUPLICATE_REGISTRATION), Some(Event::Ended(_))));
}

#[test]
fn a_session_with_no_subtree_is_registered_once_it_is_open() {
    let mut subagent = Subagent::for_subtrees(&[], "test");
    assert!(matches!(answer(&mut subagent, 1, 0), Some(Event::Registered { .. })));
}
