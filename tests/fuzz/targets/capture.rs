//! What `nhdpctl decode` and `replay` read: hex text, pcap and pcapng.
#![no_main]

#[expect(dead_code, reason = "the rest of nhdpctl uses the rest")]
#[path = "../../../nhdpctl/src/input/mod.rs"]
mod input;

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    if let Ok(mut input) = input::Input::new(octets, String::new()) {
        while let Ok(Some(_)) = input.next() {}
    }
});
