//! The embedded agent on a whole node: any octets, and well-formed requests for anything.
#![no_main]

use std::time::Duration;

use arbitrary::Arbitrary;
use daemon_kit::{Input, Instant, ReplyTo};

#[derive(Arbitrary)]
struct Request {
    kind: u8,
    repetitions: [u8; 2],
    variables: Vec<Variable>,
}

#[derive(Arbitrary)]
struct Variable {
    object: u8,
    index: Vec<u8>,
    tag: u8,
    value: Vec<u8>,
}

fn element(tag: u8, contents: &[u8]) -> Vec<u8> {
    [&[tag, 0x82][..], &(contents.len() as u16).to_be_bytes(), contents].concat()
}

impl Variable {
    fn encode(&self) -> Vec<u8> {
        static NAMES: std::sync::LazyLock<Vec<(String, Vec<u32>)>> =
            std::sync::LazyLock::new(|| nhdp_mib::module().names());
        let (_, oid) = &NAMES[usize::from(self.object) % NAMES.len()];
        let below_root = oid[nhdp_mib::ROOT.len()..].iter().map(|number| *number as u8);
        let name = [&[0x2b, 6, 1, 2, 1, 0x81, 0x55], &Vec::from_iter(below_root)[..], &self.index]
            .concat();
        let tag = [0x02, 0x04, 0x05, 0x06, 0x40, 0x41, 0x42, 0x43][usize::from(self.tag) % 8];
        element(0x30, &[element(0x06, &name), element(tag, &self.value)].concat())
    }
}

impl Request {
    fn encode(&self) -> Vec<u8> {
        let variables = Vec::from_iter(self.variables.iter().flat_map(Variable::encode));
        let numbers =
            [1, self.repetitions[0], self.repetitions[1]].map(|number| [2, 1, number % 128]);
        let tag = [0xa0, 0xa1, 0xa3, 0xa5][usize::from(self.kind) % 4];
        let pdu = element(tag, &[numbers.concat(), element(0x30, &variables)].concat());
        element(0x30, &[&[2, 1, 1, 4, 1, b'c'][..], &pdu].concat())
    }
}

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let datagrams = match octets {
        [0x30, ..] => vec![octets.to_vec()],
        _ => Vec::<Request>::arbitrary_take_rest(arbitrary::Unstructured::new(octets))
            .unwrap_or_default()
            .iter()
            .map(Request::encode)
            .collect(),
    };
    let (mut node, mut now) = (nhdp_fuzz::managed_node(), Instant::ZERO);
    let manager = "127.0.0.1:162".parse().unwrap();
    for datagram in datagrams {
        now = now + Duration::from_millis(500);
        let reply_to = ReplyTo { listener: manager, local: manager.ip(), remote: manager };
        node.handle_management(now, Input::Request(reply_to, datagram.clone()));
        node.handle_management(now, Input::Receipt(manager, datagram));
        nhdp_fuzz::serve(&mut node, now);
    }
});
