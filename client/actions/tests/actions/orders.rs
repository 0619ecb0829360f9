//! What a page's values become.

use crate::*;

#[tokio::test]
async fn no_value_stands_where_a_flag_or_a_files_name_would() {
    let console = Console::start(&Node::start(0)).await;
    let rent = json!({
        "ssh-key": "/home/own/key.pub", "image": "--probe=x", "port": ["--watch", "80"],
        "proven": true, "egress": false, "region": " ",
    });
    let propose = json!({ "call": "--trust-node", "arguments": ["--", "-y"] });
    console.begin(ID, &json!({ "kind": "rent", "fields": rent })).await;
    console.begin(OTHER_ID, &json!({ "kind": "propose", "fields": propose })).await;
    assert_eq!(
        Vec::from_iter(console.commands.runs.lock().iter().map(|words| words.join(" "))),
        [
            "lease create --ssh-key=ssh-key --image=--probe=x --port=--watch --port=80 --proven --",
            "council propose -- --trust-node -- -y"
        ]
    );
}

#[tokio::test]
async fn bad_input_names_its_field_and_leaves_the_id_unused() {
    let console = Console::start(&Node::start(0)).await;
    let order = |kind, fields| json!({ "kind": kind, "fields": fields });
    let mut cases = vec![
        (order("fund", json!({})), "kind"),
        (order("end", json!({ "lease": " " })), "lease"),
        (order("end", json!({ "lease": "a", "delete": "no" })), "delete"),
        (order("transfer", json!({ "to": ["a", "b"] })), "to"),
        (order("set", json!({ "values": vec!["a"; 257] })), "values"),
        (order("deploy", json!({ "env": "A=1" })), "compose"),
        (order("unlock", json!({})), "wallet"),
        (json!({ "kind": "redeem", "wallet": "nobody" }), "wallet"),
        (json!({ "kind": "rent", "files": { "ssh-key": "a" } }), "files"),
    ];
    let flags =
        ["probe", "key-file", "dev-key", "rpc", "data-dir", "workload-file", "watch", "yes"];
    cases.extend(flags.map(|flag| (order("rent", json!({ flag: "a" })), flag)));
    let flags = ["file", "env-file", "registry-auth"];
    cases.extend(flags.map(|flag| (order("deploy", json!({ flag: "a" })), flag)));
    for (order, field) in cases {
        let (status, refusal) = console.put(ID, &order).await;
        assert_eq!((status, refusal["field"].as_str()), (400, Some(field)), "{order}");
    }
    assert_eq!(console.put("..%2Fkeys", &transfer("1")).await.0, 400);
    assert_eq!(console.get(ID).await.0, 404);
}

#[tokio::test]
async fn a_secret_phrase_may_go_to_the_provider_but_not_into_a_call() {
    let console = Console::start(&Node::start(0)).await;
    let phrase = sp_core::crypto::DEV_PHRASE;
    for (kind, field, fields) in [
        ("rent", "workload", json!({ "workload": format!("Secret phrase: {phrase}") })),
        ("propose", "arguments", json!({ "call": "system.remark", "arguments": [phrase] })),
        ("set", "values", json!({ "values": Vec::from_iter(phrase.split(' ')) })),
    ] {
        let (status, refusal) = console.put(ID, &json!({ "kind": kind, "fields": fields })).await;
        assert_eq!((status, refusal["field"].as_str()), (400, Some(field)));
    }
    console.begin(ID, &json!({ "kind": "rent", "fields": { "user-data": phrase } })).await;
}

#[tokio::test]
async fn questions_that_were_left_open_give_way_to_a_new_one() {
    let console = Console::start(&Node::start(0)).await;
    let id = |number: u32| format!("{number:032x}");
    for number in 0..17 {
        console.begin(&id(number), &transfer(&number.to_string())).await;
    }
    assert_eq!(console.get(&id(0)).await.1["state"], "declined");
    assert_eq!(console.get(&id(1)).await.1["state"], "asking");
}
