use std::{
    future::Future,
    pin::{pin, Pin},
    sync::{mpsc, Arc},
    task::{Context, Waker},
};
use tenure_rate::Lane;
use tokio::{sync::oneshot, task::block_in_place};

/// Work that says when it has begun, and goes on until the sender is dropped.
fn held() -> (impl FnOnce() + Send, oneshot::Receiver<()>, mpsc::Sender<()>) {
    let ((begin, begun), (release, released)) = (oneshot::channel(), mpsc::channel());
    let work = move || {
        begin.send(()).unwrap();
        block_in_place(|| released.recv().unwrap_err());
    };
    (work, begun, release)
}

fn waits(work: Pin<&mut impl Future>) -> bool {
    work.poll(&mut Context::from_waker(Waker::noop())).is_pending()
}

#[tokio::test(flavor = "multi_thread")]
async fn work_beyond_the_bound_waits_until_some_ends() {
    let lane = Arc::new(Lane::new(2));
    let mut releases = Vec::new();
    for _ in 0..2 {
        assert!(!waits(pin!(lane.in_place(|| ()))));
        let (lane, (work, begun, release)) = (lane.clone(), held());
        tokio::spawn(async move { lane.in_place(work).await });
        begun.await.unwrap();
        releases.push(release);
    }
    let mut third = pin!(lane.in_place(|| 3));
    assert!(waits(third.as_mut()));
    releases.pop();
    assert_eq!(third.await, 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn work_keeps_its_turn_when_its_caller_hangs_up() {
    let (lane, (work, begun, release)) = (Lane::new(1), held());
    assert!(waits(pin!(lane.on_thread(work))));
    begun.await.unwrap();
    assert!(waits(pin!(lane.in_place(|| ()))));
    drop(release);
    assert_eq!(lane.on_thread(|| 2).await.unwrap(), 2);
}
