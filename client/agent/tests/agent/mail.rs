use axum::{http::StatusCode, routing::post, Json, Router};
use serde_json::{json, Value};
use std::{fs, os::unix::fs::PermissionsExt, sync::Arc};
use tempfile::TempDir;
use tenure_agent::{
    mail::{deliver, enqueue, Sink, MAX_WAITING},
    notice::{Kind, Notice},
    Error,
};
use tenure_evidence::Store;
use tenure_program::Program;
use tokio::{
    net::TcpListener,
    sync::{mpsc, oneshot, watch},
};

/// A request that waits for its answer.
type Call = (Value, oneshot::Sender<StatusCode>);

async fn webhook() -> (String, mpsc::UnboundedReceiver<Call>) {
    let (listener, (calls, taken)) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), mpsc::unbounded_channel());
    let url = format!("http://me:hunter2@{}/hunter3?key=hunter4", listener.local_addr().unwrap());
    let take = async move |Json(body): Json<Value>| {
        let (answer, status) = oneshot::channel();
        calls.send((body, answer)).unwrap();
        status.await.unwrap()
    };
    tokio::spawn(async {
        axum::serve(listener, Router::new().route("/hunter3", post(take))).await
    });
    (url, taken)
}

fn queued(sink: &Sink, causes: &[&str]) -> (Arc<Store>, Vec<Value>, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let notice = |cause: &&str| {
        Notice::new(Kind::ProbeFailing { cause: cause.to_string() }, None, Some(&[7; 32]), 0)
    };
    let (store, notices) =
        (Store::open(folder.path()).unwrap(), Vec::from_iter(causes.iter().map(notice)));
    store
        .write(|rows| notices.iter().try_for_each(|it| enqueue(rows, &sink.queue(), it).map(drop)))
        .unwrap();
    (store.into(), notices.iter().map(|it| json!(it)).collect(), folder)
}

/// One run of an agent's courier.
struct Courier {
    bell: watch::Sender<()>,
    attempts: mpsc::UnboundedReceiver<Result<(), String>>,
    task: tokio::task::JoinHandle<Result<(), Error>>,
}

fn start(store: &Arc<Store>, sink: Sink) -> Courier {
    let (bell, (attempt, attempts)) = (watch::Sender::new(()), mpsc::unbounded_channel());
    let report = move |outcome| drop(attempt.send(outcome));
    let task = tokio::spawn(deliver(store.clone(), sink, bell.subscribe(), report));
    Courier { bell, attempts, task }
}

#[tokio::test]
async fn a_notice_is_tried_until_it_is_taken_and_a_restart_neither_loses_nor_repeats_one() {
    let (url, mut calls) = webhook().await;
    let sink = || Sink::webhook(&url).unwrap();
    let (store, notices, _folder) = queued(&sink(), &["first", "second"]);
    let mut first = start(&store, sink());
    let (refused, answer) = calls.recv().await.unwrap();
    answer.send(StatusCode::FOUND).unwrap();
    let warning = first.attempts.recv().await.unwrap().unwrap_err();
    assert!(warning.contains("302") && !warning.contains("hunter"), "{warning}");

    // It is asked to stop while the second try waits for its answer.
    let (taken, answer) = calls.recv().await.unwrap();
    drop(first.bell);
    answer.send(StatusCode::NO_CONTENT).unwrap();
    first.task.await.unwrap().unwrap();
    assert!(calls.is_empty());

    let _second = start(&store, sink());
    let (next, _answer) = calls.recv().await.unwrap();
    assert_eq!([&refused, &taken, &next], [&notices[0], &notices[0], &notices[1]]);
}

#[tokio::test]
async fn no_message_about_a_webhook_has_its_secret() {
    for bad in ["hunter2", "ftp://hunter2/", "http://me:hunter2@[/"] {
        assert!(!Sink::webhook(bad).err().unwrap().contains("hunter"));
    }
    // It hangs up on each caller.
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move { while listener.accept().await.is_ok() {} });
    for scheme in ["http", "https"] {
        let sink =
            Sink::webhook(&format!("{scheme}://me:hunter2@{address}/hunter3?hunter4")).unwrap();
        let (store, _, _folder) = queued(&sink, &["any"]);
        let mut courier = start(&store, sink);
        let warning = courier.attempts.recv().await.unwrap().unwrap_err();
        assert!(warning.contains(&address.to_string()) && !warning.contains("hunter"), "{warning}");
    }
}

#[tokio::test]
async fn a_command_gets_a_strangers_words_as_one_line_of_json_and_no_argument() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a; notifier");
    fs::write(&path, "#!/bin/sh\n[ $# = 0 ] && cat >\"$0.got\"\n").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o700)).unwrap();
    let sink = Sink::Command(Program { path: path.clone(), arguments: Vec::new() });
    let (store, notices, _folder) = queued(&sink, &["\"; $(exit 1) `exit 1`\n"]);
    let mut courier = start(&store, sink);
    while courier.attempts.recv().await.unwrap().is_err() {}
    assert_eq!(
        fs::read_to_string(path.with_extension("got")).unwrap(),
        format!("{}\n", notices[0])
    );
}

#[tokio::test]
async fn a_full_queue_drops_its_oldest_and_says_so() {
    let (url, mut calls) = webhook().await;
    let sink = Sink::webhook(&url).unwrap();
    let (store, notices, _folder) = queued(&sink, &vec!["old"; MAX_WAITING as usize]);
    let newest = Notice::new(Kind::ChainLost, None, None, 0);
    assert!(store.write(|rows| enqueue(rows, &sink.queue(), &newest)).unwrap());
    let _courier = start(&store, sink);
    let (oldest, _answer) = calls.recv().await.unwrap();
    assert_eq!(oldest, notices[1]);
}
