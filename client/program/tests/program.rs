use std::time::Duration;
use tenure_program::Program;

async fn run(script: &str, input: &str, limit_secs: u64) -> Result<String, String> {
    let program = Program {
        path: "/bin/sh".into(),
        arguments: ["-c", script, "driver"].map(Into::into).to_vec(),
    };
    program
        .run(Some("start"), input, Duration::from_secs(limit_secs))
        .await
        .map(|output| String::from_utf8(output).unwrap())
}

#[tokio::test]
async fn input_stays_data_and_a_failure_gives_its_last_line() {
    assert_eq!(run("echo $1; cat", "$(exit 1); `x`", 60).await.unwrap(), "start\n$(exit 1); `x`");
    assert_eq!(
        run("echo one >&2; echo no image >&2; exit 3", "", 60).await.unwrap_err(),
        "no image"
    );
    assert_eq!(run("exit 3", "", 60).await.unwrap_err(), "exit status: 3");
}

#[tokio::test]
async fn output_and_time_are_bounded() {
    assert_eq!(run("head -c 9000000 /dev/zero", "", 60).await.unwrap().len(), 16 * 1024);
    assert_eq!(run("sleep 600", "", 1).await.unwrap_err(), "no answer within 1000 ms");
}

#[tokio::test]
async fn a_daemon_that_keeps_the_pipes_open_does_not_hold_up_the_answer() {
    // The loop ends by itself when its pipe is closed.
    assert!(run("(while echo >&2; do sleep 0.05; done) & echo up", "", 60)
        .await
        .unwrap()
        .starts_with("up"));
}

#[tokio::test]
async fn a_file_is_refused_by_its_cause_exactly_if_it_would_not_run() {
    let cases: [(&[u8], u32, Option<&str>); 11] = [
        (b"#!/bin/sh\n", 0o700, None),
        (b"#! /bin/sh -e\n", 0o700, None),
        (b"#!/usr/bin/env sh\n", 0o700, None),
        (b"#!/usr/bin/env -S sh -e\n", 0o700, None),
        (b"#!/bin/sh\n", 0o600, Some("chmod +x")),
        (b"#!/bin/sh\r\n", 0o700, Some("line ends")),
        (b"\xef\xbb\xbf#!/bin/sh\n", 0o700, Some("byte-order mark")),
        (b"#!/no/shell\n", 0o700, Some("/no/shell, is not installed")),
        (b"#!/usr/bin/env no-such-shell\n", 0o700, Some("no-such-shell, is not installed")),
        (b"#!/usr/bin/env sh -e\n", 0o700, Some("env -S")),
        (b"exit 0\n", 0o700, Some("#!/bin/sh")),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (index, (text, mode, cause)) in cases.into_iter().enumerate() {
        let (draft, path) = (folder.path().join("draft"), folder.path().join(index.to_string()));
        std::fs::write(&draft, text).unwrap();
        // Written here, it could be open in another test's child, and so be busy.
        let mut install = std::process::Command::new("install");
        assert!(install
            .args(["-m", &format!("{mode:o}")])
            .args([&draft, &path])
            .status()
            .unwrap()
            .success());
        let refusal = tenure_program::check(&path).err();
        let ran =
            Program { path, arguments: Vec::new() }.run(None, "", Duration::from_secs(60)).await;
        assert_eq!(
            (ran.is_err(), refusal.is_some()),
            (cause.is_some(), cause.is_some()),
            "{index}"
        );
        assert!(refusal.unwrap_or_default().contains(cause.unwrap_or_default()), "{index}");
    }
    assert_eq!(tenure_program::check("/bin/sh".as_ref()), Ok(()));
    assert_eq!(tenure_program::check(folder.path()), Err("it is not a file".into()));
}
