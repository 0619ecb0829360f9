//! Today's metadata, as it is and as a dishonest node might give it.

use codec::{Decode, Encode};
use frame_metadata::{v15::RuntimeMetadataV15, RuntimeMetadata, RuntimeMetadataPrefixed};
use scale_info::{Field, TypeDef, TypeDefComposite, TypeDefSequence};
use tenure_client::{
    calls::{self, leases, sys, Encoded},
    Call, Cause, Error, Head, Key, Metadata, Scheme, Setting,
};

fn changed(change: impl FnOnce(&mut RuntimeMetadataV15)) -> Metadata {
    let mut whole =
        RuntimeMetadataPrefixed::decode(&mut &*tenure_runtime::stage::metadata()).unwrap();
    let RuntimeMetadata::V15(metadata) = &mut whole.1 else { unreachable!() };
    change(metadata);
    Metadata::new(&whole.encode(), 3).unwrap()
}

fn sign(metadata: &Metadata, call: &Call) -> Result<Vec<u8>, Error> {
    let key = Key::from_secret("//Ferdie", Scheme::Ed25519).unwrap();
    Setting { nonce: 0, genesis: Default::default(), birth: Head::default() }
        .sign(metadata, &key, call)
}

#[test]
fn the_runtime_has_every_call_and_error_that_the_client_names() {
    let metadata = changed(|_| {});
    for form in calls::FORMS {
        assert!(metadata.fields(form).is_some(), "{form:?}");
    }
    for cause in Cause::ALL {
        assert!(metadata.refusal(*cause).is(*cause), "{cause:?}");
    }
}

#[test]
fn a_node_cannot_change_what_is_signed() {
    let cancel = leases::cancel([7; 32]);
    assert!(sign(&changed(|_| {}), &cancel).is_ok());
    let swapped = changed(|metadata| {
        for pallet in &mut metadata.pallets {
            match &*pallet.name {
                "Leases" => pallet.index = 10,
                "Balances" => pallet.index = 42,
                _ => {}
            }
        }
    });
    let padded = changed(|metadata| {
        let extensions = &mut metadata.extrinsic.signed_extensions;
        extensions.extend(extensions.iter().find(|it| it.identifier == "CheckNonce").cloned());
    });
    for metadata in [swapped, padded] {
        assert!(matches!(sign(&metadata, &cancel), Err(Error::Unsupported(_))));
    }
}

#[test]
fn only_the_very_call_passes_for_a_change_of_timekeepers() {
    let metadata = changed(|_| {});
    let Encoded(bytes) = metadata.encode(&sys::set_timekeepers(&[[1; 32]], 1)).unwrap();
    assert_eq!(Encoded(bytes.clone()).as_set_timekeepers(), Some((vec![[1; 32]], 1)));
    for other in [[&bytes[..], &[0]].concat(), [&[0], &bytes[1..]].concat()] {
        assert_eq!(Encoded(other).as_set_timekeepers(), None);
    }
}

#[test]
fn a_type_that_holds_itself_or_endless_nothing_is_given_up_on() {
    let form = calls::FORMS.iter().find(|form| form.name == "cancel").unwrap();
    let lease = changed(|_| {}).fields(form).unwrap()[0].ty;
    let itself = changed(|metadata| {
        let field = Field { name: None, ty: lease, type_name: None, docs: Vec::new() };
        metadata.types.types[lease.id as usize].ty.type_def = TypeDefComposite::new([field]).into();
    });
    let nothing = changed(|metadata| {
        let types = &mut metadata.types.types;
        let unit = types
            .iter()
            .find(|it| matches!(&it.ty.type_def, TypeDef::Tuple(it) if it.fields.is_empty()));
        let list = TypeDefSequence::new(unit.unwrap().id.into());
        types[lease.id as usize].ty.type_def = list.into();
    });
    // As a length, these bytes say 2^64 - 1.
    let mut endless = [0xff; 32];
    endless[0] = 0x13;
    for metadata in [itself, nothing] {
        assert!(matches!(metadata.encode(&leases::cancel(endless)), Err(Error::Unsupported(_))));
        assert!(metadata.storage_key(("Leases", "Leases"), (endless,)).is_err());
    }
}
