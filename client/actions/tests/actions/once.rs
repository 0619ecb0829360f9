//! An action pays once, and no more than it has shown.

use crate::*;
use sp_runtime::DispatchError;

fn stages(action: &Value) -> Vec<&str> {
    let all = action["transactions"].as_array().unwrap().iter();
    all.map(|it| it["stage"].as_str().unwrap()).collect()
}

#[tokio::test]
async fn repeated_requests_and_answers_make_one_payment() {
    let node = Node::start(0);
    let (console, order) = (Console::start(&node).await, transfer("1"));
    let (first, second) = tokio::join!(console.put(ID, &order), console.put(ID, &order));
    assert_eq!([first.0, second.0], [200, 200]);
    let asking = console.reach(ID, "asking").await;
    assert_eq!(asking["question"]["fees"], json!([{ "what": "Fee", "xe": "1100" }]));
    assert_eq!(node.payments(), 0);

    tokio::join!(console.answer(&asking, true), console.answer(&asking, true));
    console.until(ID, |_| node.payments() > 0).await;
    assert_eq!(stages(&console.put(ID, &order).await.1), ["sent"]);
    node.author();
    assert_eq!(stages(&console.reach(ID, "done").await), ["final"]);

    console.answer(&asking, true).await;
    assert_eq!(console.put(ID, &order).await.1["state"], "done");
    assert_eq!(console.put(ID, &transfer("2")).await.0, 409);
    let console = console.restart(&node).await;
    assert_eq!(console.put(ID, &order).await.1["text"], "Sent.");
    assert_eq!((node.payments(), console.commands.runs.lock().len()), (1, 0));
}

#[tokio::test]
async fn of_one_order_under_two_ids_only_one_can_pay_and_a_repeat_is_told() {
    let node = Node::start(0);
    let (console, order) = (Console::start(&node).await, transfer("1"));
    let left = console.begin(&"a".repeat(32), &order).await;
    console.agree(ID, &order).await;
    assert_eq!(console.answer(&left, true).await["state"], "declined");

    let (status, refusal) = console.put(OTHER_ID, &order).await;
    assert_eq!((status, &refusal["action"]), (409, &json!(ID)));
    node.author();
    console.reach(ID, "done").await;
    let console = console.restart(&node).await;
    assert_eq!(console.begin(OTHER_ID, &order).await["question"]["repeats"]["id"], ID);
    assert_eq!(node.payments(), 1);
}

#[tokio::test]
async fn a_restart_follows_the_transaction_and_signs_no_other() {
    // The node has it, or it was lost on its way there.
    for is_lost in [false, true] {
        let node = Node::start(0);
        let (console, order) = (Console::start(&node).await, transfer("1"));
        console.agree(ID, &order).await;
        let console = console.restart(&node).await;
        let sent = node.0.lock().pool.clone();
        if is_lost {
            node.0.lock().pool.clear();
            node.author();
        }
        let again = console.put(ID, &order).await.1;
        assert_eq!((&again["state"], &again["interrupted"]), (&json!("running"), &json!(true)));
        assert_eq!(console.put(OTHER_ID, &order).await.0, 409);

        console.until(ID, |_| node.0.lock().pool == sent).await;
        node.author();
        assert_eq!(stages(&console.reach(ID, "done").await), ["final"]);
        assert_eq!((node.payments(), console.commands.runs.lock().len()), (1, 0));
    }
}

#[tokio::test]
async fn after_a_restart_a_transaction_that_failed_or_ran_out_is_not_called_done() {
    for (stage, cause) in [("failed", "Bad origin"), ("dropped", "not carried out")] {
        let node = Node::start(0);
        let console = Console::start(&node).await;
        console.agree(ID, &transfer("1")).await;
        let console = console.restart(&node).await;
        {
            let state = &mut *node.0.lock();
            (state.failure, state.is_deaf) = (Some(DispatchError::BadOrigin), true);
            state.pool.retain(|_| stage == "failed");
        }
        (0..70).for_each(|_| node.author());
        let action = console.reach(ID, "failed").await;
        assert_eq!(stages(&action), [stage]);
        assert!(action["error"].as_str().unwrap().contains(cause), "{action}");
    }
}

#[tokio::test]
async fn a_rental_that_was_cut_short_is_not_called_done() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    console.agree(ID, &json!({ "kind": "rent" })).await;
    let console = console.restart(&node).await;
    node.author();
    let action = console.reach(ID, "failed").await;
    assert_eq!(stages(&action), ["final"]);
    assert!(action["error"].as_str().unwrap().contains("same form again"), "{action}");
}

#[tokio::test]
async fn a_command_that_gives_up_on_its_transaction_has_not_failed() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    console.commands.gives_up.store(true, Relaxed);
    console.agree(ID, &transfer("1")).await;
    assert_eq!(console.get(ID).await.1["state"], "running");
    node.author();
    console.reach(ID, "done").await;
    assert_eq!(node.payments(), 1);
}

#[tokio::test]
async fn a_yes_from_before_a_restart_agrees_to_nothing() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    let before = console.begin(ID, &transfer("1")).await;
    let console = console.restart(&node).await;
    assert_eq!(console.get(ID).await.0, 404);
    let after = console.begin(ID, &transfer("1")).await;
    assert_eq!(console.answer(&before, true).await["question"], after["question"]);
    console.answer(&after, false).await;
    console.reach(ID, "declined").await;
    assert_eq!(node.payments(), 0);
}

#[tokio::test]
async fn a_fee_above_the_one_that_was_shown_is_asked_about() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    let first = console.begin(ID, &transfer("1")).await;
    node.0.lock().fee = 1_101;
    console.answer(&first, true).await;
    let second = console.reach(ID, "asking").await;
    assert_eq!((&second["question"]["fees"][0]["xe"], node.payments()), (&json!("1212"), 0));
    node.0.lock().fee = 1_212;
    console.answer(&second, true).await;
    console.until(ID, |_| node.payments() == 1).await;
}

#[tokio::test]
async fn nothing_is_sent_that_cannot_be_recorded() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    let asking = console.begin(ID, &transfer("1")).await;
    std::fs::write(console.home.path().join("actions"), "").unwrap();
    console.answer(&asking, true).await;
    let action = console.reach(ID, "failed").await;
    assert!(action["error"].as_str().unwrap().starts_with("nothing was sent: cannot record"));
    assert_eq!(node.payments(), 0);
}

#[tokio::test]
async fn two_programs_with_one_folder_pay_once_for_one_id() {
    let node = Node::start(0);
    let first = Console::start(&node).await;
    let second = Console::within(&node, first.home.clone(), Some(key())).await;
    let asking = second.begin(ID, &transfer("1")).await;
    first.agree(ID, &transfer("1")).await;
    second.answer(&asking, true).await;
    second.reach(ID, "failed").await;

    let third = Console::within(&node, first.home.clone(), Some(key())).await;
    assert_eq!(third.put(ID, &transfer("1")).await.1["interrupted"], false);
    node.author();
    third.reach(ID, "done").await;
    assert_eq!(node.payments(), 1);
}

#[tokio::test]
async fn a_record_that_is_cut_short_counts_and_one_that_is_damaged_blocks_its_id() {
    let node = Node::start(0);
    let console = Console::start(&node).await;
    console.agree(ID, &transfer("1")).await;
    let folder = console.home.path().join("actions");
    let whole = std::fs::read_to_string(folder.join(ID)).unwrap();
    std::fs::write(folder.join(ID), format!("{whole}{}", &whole[..40])).unwrap();
    std::fs::write(folder.join(OTHER_ID), &whole[..40]).unwrap();
    let console = console.restart(&node).await;
    assert_eq!(console.put(OTHER_ID, &transfer("2")).await.0, 500);
    node.author();
    console.reach(ID, "done").await;
    let console = console.restart(&node).await;
    assert_eq!(console.get(ID).await.1["state"], "done");
}

#[tokio::test]
async fn a_transaction_is_not_sent_to_another_chain() {
    let console = Console::start(&Node::start(0)).await;
    console.agree(ID, &transfer("1")).await;
    let other = Node::start(1);
    let console = console.restart(&other).await;
    assert_eq!(stages(&console.reach(ID, "failed").await), ["unknown"]);
    assert_eq!(other.payments(), 0);
}
