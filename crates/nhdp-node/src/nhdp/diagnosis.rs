//! Decides what the facts in an explanation come to.

use std::time::Duration;

use crate::control::{Diagnosis, Explanation, FLAPPING, LinkRow, LinkStatus, Role};

/// After this long without a discard, its sender is taken to have stopped or been mended.
pub(super) const STILL_SENDING: Duration = Duration::from_secs(60);

/// What most needs to be told about an address that is not ours. The first case that holds wins.
///
/// `own_links` are the links that have the address itself. If any of them is heard, the other links
/// of its router do not count.
pub(super) fn diagnose(facts: &Explanation, own_links: &[LinkRow]) -> Diagnosis {
    let mut heard_links: Vec<&LinkRow> = own_links.iter().filter(|link| link.heard).collect();
    let all_links = facts.links.iter().map(|explained| &explained.link);
    if heard_links.is_empty() {
        heard_links.extend(all_links.clone().filter(|link| link.heard));
    }
    let has_heard_link = |status| heard_links.iter().any(|link| link.status == status);
    let is_heard = all_links.clone().any(|link| link.heard);
    let has_links = !facts.links.is_empty();
    // A rejected link expires, and comes back as a pending one.
    let is_rejected = has_heard_link(LinkStatus::Lost)
        || (has_heard_link(LinkStatus::Pending) && neighbor_lost_ago_ms(facts).is_some());
    let (flapping_breaks, _) = FLAPPING;

    if is_being_discarded(facts) && !is_heard {
        Diagnosis::Discarded
    } else if facts.duplicate.is_some() {
        Diagnosis::Duplicate
    } else if has_links && facts.breaks >= flapping_breaks {
        Diagnosis::Flapping
    } else if has_heard_link(LinkStatus::Symmetric) {
        Diagnosis::Symmetric
    } else if has_heard_link(LinkStatus::Heard) {
        Diagnosis::OneWay
    } else if is_rejected {
        Diagnosis::LowQuality
    } else if has_heard_link(LinkStatus::Pending) {
        Diagnosis::Pending
    } else if !facts.two_hop.is_empty() {
        Diagnosis::TwoHop
    } else if has_links || facts.lost.is_some() {
        Diagnosis::Lost
    } else if facts.discarded.is_some() {
        Diagnosis::Discarded
    } else {
        Diagnosis::NeverHeard
    }
}

/// How long ago the address stopped being a symmetric neighbor, if that is what it last was.
fn neighbor_lost_ago_ms(facts: &Explanation) -> Option<u64> {
    let lost = facts.lost.as_ref()?;
    (lost.was == Role::Neighbor).then_some(lost.ago_ms)
}

/// Whether the address's messages are still being discarded.
fn is_being_discarded(facts: &Explanation) -> bool {
    let Some(discarded) = &facts.discarded else { return false };
    // Discards that ended before the link did were mended, and are not why it broke.
    let is_since_break = neighbor_lost_ago_ms(facts).is_none_or(|ago| discarded.ago_ms <= ago);
    is_since_break && Duration::from_millis(discarded.ago_ms) <= STILL_SENDING
}
