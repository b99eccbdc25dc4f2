//! What `nhdpctl decode` and `replay` read: hex text, pcap and pcapng.
#![no_main]

use nhdp_capture::Input;

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    if let Ok(mut input) = Input::new(octets, String::new()) {
        while let Ok(Some(_)) = input.next_packet() {}
    }
});
