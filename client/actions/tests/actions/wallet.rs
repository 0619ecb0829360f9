//! Signing through the page.

use crate::*;
use codec::{Compact, Encode};
use tenure_input::{hex_bytes, to_hex};

async fn keyless(node: &Arc<Node>) -> Console {
    Console::within(node, tempfile::tempdir().unwrap().into(), None).await
}

fn by(wallet: &Key, mut order: Value) -> Value {
    order["wallet"] = json!(wallet.account());
    order
}

/// Agrees to a transfer, and gives what the wallet is asked.
async fn asked(console: &Console, id: &str, wallet: &Key) -> Value {
    console.answer(&console.begin(id, &by(wallet, transfer("1"))).await, true).await;
    console.reach(id, "signing").await["signing"].take()
}

/// What a wallet signs for a payload.
fn message(payload: &Value) -> Vec<u8> {
    let bytes = |name: &str| hex_bytes(payload[name].as_str().unwrap()).unwrap();
    let number = |name| u32::from_be_bytes(bytes(name).try_into().unwrap());
    let numbers =
        (Compact(number("nonce")), [0u8; 2], number("specVersion"), number("transactionVersion"));
    let hashes = [bytes("genesisHash"), bytes("blockHash"), vec![0]].concat();
    [bytes("method"), bytes("era"), numbers.encode(), hashes].concat()
}

async fn sign(console: &Console, id: &str, signing: &Value, signature: &[u8]) {
    let body = json!({ "number": signing["number"], "signature": to_hex(signature) });
    console.post(id, "signature", body).await;
}

#[tokio::test]
async fn a_wallets_signature_pays_once_in_either_scheme_with_or_without_its_number() {
    for (scheme, is_numbered) in [(Scheme::Sr25519, true), (Scheme::Ed25519, false)] {
        let (node, wallet) = (Node::start(0), Key::from_secret("//Eve", scheme).unwrap());
        let console = keyless(&node).await;
        assert_eq!(console.put(ID, &transfer("1")).await.1["field"], "wallet");
        let signing = asked(&console, ID, &wallet).await;
        // A wallet that is slow holds up nothing, and the same order cannot slip in beside it.
        assert_eq!(console.put(OTHER_ID, &by(&wallet, transfer("1"))).await.0, 409);
        for _ in 0..2 {
            let signature = wallet.sign_as_account(&message(&signing["payload"])).unwrap().encode();
            sign(&console, ID, &signing, &signature[usize::from(!is_numbered)..]).await;
        }
        console.until(ID, |_| node.payments() > 0).await;
        node.author();
        console.reach(ID, "done").await;
        assert_eq!(node.payments(), 1);
    }
}

#[tokio::test]
async fn a_refusal_or_a_false_signature_sends_nothing() {
    let node = Node::start(0);
    let (console, wallet) = (keyless(&node).await, key());
    let signing = asked(&console, ID, &wallet).await;
    console
        .post(ID, "signature", json!({ "number": signing["number"], "refused": "Cancelled" }))
        .await;
    assert!(console.reach(ID, "declined").await["error"].as_str().unwrap().contains("Cancelled"));

    let stranger = Key::from_secret("//Eve", Scheme::Sr25519).unwrap();
    for (id, signer, tail) in [("a", &stranger, &[][..]), ("b", &wallet, &[0])] {
        let id = id.repeat(32);
        let signing = asked(&console, &id, &wallet).await;
        let signature = signer.sign(&[&message(&signing["payload"]), tail].concat()).unwrap();
        sign(&console, &id, &signing, &signature).await;
        let error = console.reach(&id, "failed").await["error"].take();
        assert!(error.as_str().unwrap().contains("did not sign this transaction"), "{error}");
    }
    assert_eq!(node.payments(), 0);
}

#[tokio::test]
async fn only_a_wallets_own_permit_opens_its_private_channel() {
    let (console, wallet) = (keyless(&Node::start(0)).await, key());
    let stranger = Key::from_secret("//Eve", Scheme::Sr25519).unwrap();
    for (id, signer, state) in [(ID, &stranger, "failed"), (OTHER_ID, &wallet, "done")] {
        assert!(console.own.key_of(&wallet.account()).is_none());
        console.put(id, &by(&wallet, json!({ "kind": "unlock" }))).await;
        let signing = console.reach(id, "signing").await["signing"].take();
        let text = hex_bytes(signing["raw"]["data"].as_str().unwrap()).unwrap();
        let signature = signer.sign(&[b"<Bytes>", &text[..], b"</Bytes>"].concat()).unwrap();
        sign(&console, id, &signing, &signature).await;
        console.reach(id, state).await;
    }
    let key = console.own.key_of(&wallet.account()).unwrap();
    assert!(key.wallet().unwrap().deputy().await.unwrap().1.is_from(&wallet.account()));
    assert!(!key.can_sign() && console.own.key_of(&stranger.account()).is_none());
}
