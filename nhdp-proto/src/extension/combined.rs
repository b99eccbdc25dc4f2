//! Extensions that are made of others: two at once, one that may be absent, and one in a box.

use alloc::boxed::Box;

use crate::{
    Address, Event, Extension, Incoming, IncomingHello, Instant, OutgoingHello, Processed, Router,
    Verdict,
};

/// Two extensions that run together. Each call goes to the first and then to the second, and the
/// stricter verdict counts. The second is not asked about a HELLO that the first discards.
///
/// If the first gives a command during a call, the second sees the events of that command only
/// after the same call. A tuple that the call names may then have gone.
impl<A: Address, E: Extension<A>, F: Extension<A>> Extension<A> for (E, F) {
    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        match self.0.judge_hello(router, hello) {
            discard @ Verdict::Discard(_) => discard,
            first => match self.1.judge_hello(router, hello) {
                Verdict::Process => first,
                stricter => stricter,
            },
        }
    }

    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        self.0.extend_hello(router, hello);
        self.1.extend_hello(router, hello);
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        self.0.hello_processed(router, processed);
        self.1.hello_processed(router, processed);
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        self.0.other_message(router, incoming);
        self.1.other_message(router, incoming);
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        self.0.event(router, event);
        self.1.event(router, event);
    }

    fn settle(&mut self, router: &mut Router<A>) {
        self.0.settle(router);
        self.1.settle(router);
    }

    fn deadline(&self) -> Option<Instant> {
        self.0.deadline().into_iter().chain(self.1.deadline()).min()
    }

    fn deadline_reached(&mut self, router: &mut Router<A>) {
        let now = router.now();
        if self.0.deadline().is_some_and(|deadline| deadline <= now) {
            self.0.deadline_reached(router);
        }
        if self.1.deadline().is_some_and(|deadline| deadline <= now) {
            self.1.deadline_reached(router);
        }
    }

    fn ignores_repeated_hellos(&self) -> bool {
        self.0.ignores_repeated_hellos() && self.1.ignores_repeated_hellos()
    }
}

/// An extension that may be off: `None` does nothing. One that is put in later has missed the
/// events until then, so it starts from the router's tables and calls
/// [`Router::forget_last_hellos`].
impl<A: Address, E: Extension<A>> Extension<A> for Option<E> {
    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        self.as_mut().map_or(Verdict::Process, |inner| inner.judge_hello(router, hello))
    }

    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        if let Some(inner) = self {
            inner.extend_hello(router, hello);
        }
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        if let Some(inner) = self {
            inner.hello_processed(router, processed);
        }
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        if let Some(inner) = self {
            inner.other_message(router, incoming);
        }
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        if let Some(inner) = self {
            inner.event(router, event);
        }
    }

    fn settle(&mut self, router: &mut Router<A>) {
        if let Some(inner) = self {
            inner.settle(router);
        }
    }

    fn deadline_reached(&mut self, router: &mut Router<A>) {
        if let Some(inner) = self {
            inner.deadline_reached(router);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.as_ref()?.deadline()
    }

    fn ignores_repeated_hellos(&self) -> bool {
        self.as_ref().is_none_or(E::ignores_repeated_hellos)
    }
}

impl<A: Address, E: Extension<A> + ?Sized> Extension<A> for Box<E> {
    fn judge_hello(&mut self, router: &Router<A>, hello: &IncomingHello<'_, A>) -> Verdict {
        E::judge_hello(self, router, hello)
    }

    fn extend_hello(&mut self, router: &Router<A>, hello: &mut OutgoingHello<'_, A>) {
        E::extend_hello(self, router, hello);
    }

    fn hello_processed(&mut self, router: &mut Router<A>, processed: &Processed<'_, A>) {
        E::hello_processed(self, router, processed);
    }

    fn other_message(&mut self, router: &mut Router<A>, incoming: &Incoming<'_, A>) {
        E::other_message(self, router, incoming);
    }

    fn event(&mut self, router: &mut Router<A>, event: &Event<A>) {
        E::event(self, router, event);
    }

    fn settle(&mut self, router: &mut Router<A>) {
        E::settle(self, router);
    }

    fn deadline_reached(&mut self, router: &mut Router<A>) {
        E::deadline_reached(self, router);
    }

    fn deadline(&self) -> Option<Instant> {
        E::deadline(self)
    }

    fn ignores_repeated_hellos(&self) -> bool {
        E::ignores_repeated_hellos(self)
    }
}
