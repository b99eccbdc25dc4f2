//! Any number of extensions as one, for a host that chooses them while it runs.

use alloc::vec::Vec;

use crate::{
    Address, Event, Extension, Incoming, IncomingHello, Instant, OutgoingHello, Processed, Router,
    Verdict,
};

/// Each call goes to the extensions in order, as it does in a pair. After adding or removing one,
/// call [`Router::forget_last_hellos`].
impl<A: Address, E: Extension<A>> Extension<A> for Vec<E> {
    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        let mut strictest = Verdict::Process;
        for extension in self {
            match extension.judge_hello(router, hello) {
                Verdict::Process => {}
                Verdict::NotSymmetric => strictest = Verdict::NotSymmetric,
                discard @ Verdict::Discard(_) => return discard,
            }
        }
        strictest
    }

    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        for extension in self {
            extension.extend_hello(router, hello);
        }
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        for extension in self {
            extension.hello_processed(router, processed);
        }
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        for extension in self {
            extension.other_message(router, incoming);
        }
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        for extension in self {
            extension.event(router, event);
        }
    }

    fn settle(&mut self, router: &mut Router<A>) {
        for extension in self {
            extension.settle(router);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.iter().filter_map(E::deadline).min()
    }

    fn deadline_reached(&mut self, router: &mut Router<A>) {
        let now = router.now();
        for extension in self {
            if extension.deadline().is_some_and(|deadline| deadline <= now) {
                extension.deadline_reached(router);
            }
        }
    }

    fn ignores_repeated_hellos(&self) -> bool {
        self.iter().all(E::ignores_repeated_hellos)
    }
}
