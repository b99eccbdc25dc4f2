//! Spares the sources that are seldom ready from being asked again with every packet.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

struct Bell {
    rung: AtomicBool,
    task: Waker,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.rung.store(true, Ordering::Release);
        self.task.wake_by_ref();
    }
}

/// The same future, polled only when it has itself asked to be. It must stay in one task.
pub(super) async fn when_woken<T>(future: impl Future<Output = T>) -> T {
    let task = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
    let bell = Arc::new(Bell { rung: AtomicBool::new(true), task });
    let (waker, mut future) = (Waker::from(bell.clone()), pin!(future));
    poll_fn(|_| match bell.rung.swap(false, Ordering::Acquire) {
        true => future.as_mut().poll(&mut Context::from_waker(&waker)),
        false => Poll::Pending,
    })
    .await
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn a_future_is_polled_at_first_and_then_only_after_it_has_woken_the_task() {
        let task = Arc::new(Bell { rung: AtomicBool::new(false), task: Waker::noop().clone() });
        let (waker, polls) = (Waker::from(task.clone()), Cell::new(0));
        let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
        let mut future = pin!(when_woken(poll_fn(|cx| {
            polls.set(polls.get() + 1);
            receiver.poll_recv(cx)
        })));
        let mut poll = || future.as_mut().poll(&mut Context::from_waker(&waker));

        assert_eq!([poll(), poll(), poll()], [Poll::Pending; 3]);
        assert_eq!((polls.get(), task.rung.load(Ordering::Acquire)), (1, false));
        assert_eq!(sender.try_send(7), Ok(()));
        assert!(task.rung.load(Ordering::Acquire));
        assert_eq!((poll(), polls.get()), (Poll::Ready(Some(7)), 2));
    }
}
