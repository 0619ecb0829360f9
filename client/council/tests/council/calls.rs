//! Writing and reading calls.

use crate::node::{call, who, BYTES, METADATA};
use codec::{Decode, DecodeAll, Encode};
use frame_metadata::{v15::RuntimeMetadataV15, RuntimeMetadata, RuntimeMetadataPrefixed};
use scale_info::{form::PortableForm, Field, TypeDef, TypeDefComposite, Variant};
use serde_json::json;
use tenure_client::{calls, Metadata};
use tenure_council::{decode, encode, for_council, known};
use tenure_input::to_hex;
use tenure_runtime::RuntimeCall;

fn changed(change: impl FnOnce(&mut RuntimeMetadataV15)) -> Metadata {
    let mut whole = RuntimeMetadataPrefixed::decode(&mut &BYTES[..]).unwrap();
    let RuntimeMetadata::V15(metadata) = &mut whole.1 else { unreachable!() };
    change(metadata);
    Metadata::new(&whole.encode(), 3).unwrap()
}

fn described<'a>(
    metadata: &'a mut RuntimeMetadataV15,
    pallet: &str,
    name: &str,
) -> &'a mut Variant<PortableForm> {
    let pallet = metadata.pallets.iter().find(|it| it.name == pallet).unwrap();
    let ty = &mut metadata.types.types[pallet.calls.as_ref().unwrap().ty.id as usize].ty;
    let TypeDef::Variant(calls) = &mut ty.type_def else { unreachable!() };
    calls.variants.iter_mut().find(|call| call.name == name).unwrap()
}

#[test]
fn every_call_of_the_runtime_is_known() {
    let mut new = known::forms(&METADATA).unwrap();
    assert!(new.len() > 100);
    new.retain(|form| !known::is_known(form));
    assert!(new.is_empty(), "add these lines to src/calls.txt:\n{}\n", new.join("\n"));
}

#[test]
fn words_and_json_make_the_bytes_that_the_typed_call_has() {
    let (bob, keys) = (who("Bob"), [[1; 32], [2; 32]]);
    let transfer =
        calls::assets::transfer_keep_alive(1.into(), bob.clone().into(), (1 << 70).into());
    let timekeepers = calls::sys::set_timekeepers(&keys, 2);
    let [first, second] = keys.map(|key| to_hex(&key));
    let large = (1u128 << 70).to_string();
    for (name, arguments, typed) in [
        ("assets.transferKeepAlive", json!(["1", bob, large]), &transfer),
        (
            "Assets.transfer_keep_alive",
            json!({ "id": 1, "target": { "id": bob }, "amount": large }),
            &transfer,
        ),
        ("sys.setTimekeepers", json!([format!("{first}, {second}"), "2"]), &timekeepers),
        ("sys.setTimekeepers", json!([json!([first, second]).to_string(), 2]), &timekeepers),
    ] {
        assert_eq!(call(name, arguments).bytes, METADATA.encode(typed).unwrap(), "{name}");
    }
}

#[test]
fn calls_inside_calls_are_shown_and_their_json_can_be_given_back() {
    let remark = json!({ "call": "system.remark", "arguments": ["hi"] });
    let members = call("council.setMembers", json!([[who("Bob")], "none", 3]));
    let inner =
        json!({ "call": "utility.dispatchAs", "arguments": [{ "system": "root" }, remark] });
    let batch = call("utility.batchAll", json!([[inner, to_hex(&members.bytes.0)]]));
    let motion = for_council(&METADATA, batch).unwrap();
    assert!(RuntimeCall::decode_all(&mut &motion.bytes.0[..]).is_ok() && motion.unknown.is_empty());
    assert_eq!(
        Vec::from_iter(motion.calls().iter().map(|call| &*call.name)),
        [
            "governance.enact",
            "utility.batchAll",
            "utility.dispatchAs",
            "system.remark",
            "council.setMembers"
        ]
    );
    let text = motion.to_string();
    assert!(
        text.contains("remark: 0x6869 \"hi\"") && text.contains(&format!("0: {}", who("Bob"))),
        "{text}"
    );
    assert_eq!(call(&motion.name, json!(motion)["arguments"].take()), motion);
    assert_eq!(for_council(&METADATA, members.clone()).unwrap(), members);
}

#[test]
fn a_wrong_argument_is_named_with_what_it_should_be() {
    for (name, arguments, cause) in [
        ("clock.setIteration", json!([1]), "no call"),
        ("clock.setIterations", json!([]), "it takes exactly: iterations"),
        ("clock.setIterations", json!(["-1"]), "iterations: expected a whole number from 0"),
        (
            "grandpa.noteStalled",
            json!([1u64 << 32, 0]),
            "delay: expected a whole number from 0 to 4294967295",
        ),
        ("assets.mint", json!([1, who("Bob"), "1.5"]), "amount: expected a whole number"),
        ("assets.mint", json!([1, "bob", 1]), "beneficiary: neither an SS58"),
        ("bonds.withdraw", json!(["renter"]), "role: expected one of: provider, validator"),
        (
            "bonds.setParams",
            json!([r#"{"unbondSecs": 1, "bond": 1}"#]),
            "exactly: unbondSecs, validatorBond",
        ),
        ("bonds.setParams", json!(["{unbondSecs"]), "must be JSON"),
        ("governance.enact", json!(["0x00000000"]), "1 bytes follow the call"),
    ] {
        let error = encode(&METADATA, name, &arguments).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_call_that_a_node_describes_otherwise_is_not_taken_as_known() {
    let (bob, eve) = (who("Bob"), who("Eve"));
    let arguments = json!({ "source": bob, "dest": eve, "value": 1 });
    let lies: [fn(&mut RuntimeMetadataV15); 4] = [
        |metadata| described(metadata, "Balances", "force_transfer").fields.swap(0, 1),
        |metadata| described(metadata, "Balances", "force_transfer").index = 99,
        |metadata| metadata.pallets.iter_mut().find(|it| it.name == "Balances").unwrap().index = 99,
        |metadata| {
            let plain = described(metadata, "Balances", "force_unreserve").fields[1].ty;
            described(metadata, "Balances", "force_transfer").fields[2].ty = plain;
        },
    ];
    assert_eq!(call("balances.forceTransfer", arguments.clone()).unknown, [""; 0]);
    for lie in lies {
        let nested = json!([{ "call": "balances.forceTransfer", "arguments": arguments }]);
        let made = encode(&changed(lie), "governance.enact", &nested).unwrap();
        assert_eq!(made.unknown, ["balances.forceTransfer"]);
    }

    // A motion to replace the runtime, shown as a remark.
    let renamed =
        changed(|metadata| described(metadata, "System", "set_code").name = "note".into());
    let shown = decode(&renamed, &call("system.setCode", json!(["0x00"])).bytes.0).unwrap();
    assert_eq!(shown.unknown, ["system.note"]);
}

#[test]
fn endless_types_deep_calls_and_escapes_are_given_up_on() {
    let set = call("clock.setIterations", json!([16])).bytes.0;
    let itself = changed(|metadata| {
        let ty = described(metadata, "Clock", "set_iterations").fields[0].ty;
        let field = Field { name: None, ty, type_name: None, docs: Vec::new() };
        metadata.types.types[ty.id as usize].ty.type_def = TypeDefComposite::new([field]).into();
    });
    let escape = changed(|it| described(it, "Clock", "set_iterations").name = "\u{1b}[2J".into());
    assert!(decode(&itself, &set).unwrap_err().contains("too deep"));
    assert!(decode(&escape, &set).unwrap_err().contains("a name that is none"));

    let enact = call("governance.enact", json!([to_hex(&set)])).bytes.0;
    let deep = [enact[..2].repeat(10_000), set].concat();
    assert!(decode(&METADATA, &deep).unwrap_err().contains("nested too deeply"));
    let remark = call("system.remark", json!(["\u{1b}[2J"])).to_string();
    assert!(remark.ends_with("remark: 0x1b5b324a"), "{remark}");
}
