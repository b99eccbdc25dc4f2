//! A whole node under an AgentX master that has registered it, and then says anything.
#![no_main]

use daemon_kit::{Action, Input, Instant};

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let (mut node, now) = (nhdp_fuzz::managed_node(), Instant::ZERO);
    node.handle_management(now, Input::AgentXConnected);
    for packet_id in [1_u32, 2] {
        let response = [1 | 18 << 8, 0, 0, packet_id, 8, 0, 0].map(u32::to_le_bytes);
        node.handle_management(now, Input::AgentX(response.concat().into()));
    }
    assert!(std::iter::from_fn(|| node.poll_action()).any(|one| one == Action::AgentXRegistered));
    for piece in octets.chunks(97) {
        node.handle_management(now, Input::AgentX(piece.to_vec().into()));
        nhdp_fuzz::serve(&mut node, now);
    }
});
