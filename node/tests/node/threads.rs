//! Shutdown, while a task is in the middle of a poll.

use sc_service::TaskManager;
use std::{sync::mpsc, time::Duration};
use tenure::workarounds::threads;

#[test]
fn a_busy_task_reaches_its_timer_and_ends_before_tokio_stops() {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let mut tasks = TaskManager::new(tokio.handle().clone(), None).unwrap();
    let (report, reports) = mpsc::channel();
    threads::spawn(&mut tasks, "busy", None, async move {
        report.send("busy").unwrap();
        std::thread::sleep(Duration::from_millis(200));
        assert!(futures::poll!(Box::pin(tokio::time::sleep(Duration::MAX))).is_pending());
        report.send("past the timer").unwrap();
        std::future::pending().await
    });
    assert_eq!(reports.recv(), Ok("busy"));

    // What the SDK's runner does on a signal.
    let registry = tasks.into_task_registry();
    tokio.shutdown_timeout(Duration::from_secs(60));
    assert_eq!(Vec::from_iter(reports.try_iter()), ["past the timer"]);
    assert!(registry.running_tasks().is_empty());
}
