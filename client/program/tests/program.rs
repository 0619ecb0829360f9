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
