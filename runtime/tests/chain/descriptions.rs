use crate::market::*;
use pallet_leases::{Descriptions, Event};

fn name(text: &[u8]) -> Name {
    text.to_vec().try_into().unwrap()
}

fn description(images: usize) -> Description {
    Description {
        kinds: vec![name(b"machine")].try_into().unwrap(),
        images: vec![name(b"debian"); images].try_into().unwrap(),
        ports: MAX_PORTS,
        ..Description::default()
    }
}

fn describe(description: Option<Description>) -> Outcome {
    send(STRANGER, LeaseCall::describe { description })
}

#[test]
fn a_description_holds_a_deposit_for_its_bytes_until_it_is_removed() {
    market(|| {
        let stored = || Descriptions::<Runtime>::get(AccountId::from(STRANGER));
        let held = || System::account(AccountId::from(STRANGER)).data.reserved;
        let deposits = [0, 64, 1].map(|images| {
            describe(Some(description(images))).unwrap();
            assert_eq!(
                stored(),
                Some(Described { description: description(images), deposit: held() })
            );
            held()
        });
        assert!(0 < deposits[0] && deposits[0] < deposits[2] && deposits[2] < deposits[1]);
        assert!(emitted(Event::Offered { provider: STRANGER.into() }));
        describe(None).unwrap();
        assert_eq!((stored(), held()), (None, 0));
        refused(Refusal::NoDescription, || describe(None));
    });
}

#[test]
fn a_bad_description_leaves_the_one_before() {
    market(|| {
        describe(Some(description(1))).unwrap();
        let faults: [fn(&mut Description); 5] = [
            |bad| bad.kinds.clear(),
            |bad| bad.ports += 1,
            |bad| bad.images[0] = name(b""),
            |bad| bad.region = name(b"eu\x1b[2J"),
            |bad| bad.kinds[0] = name(b"\xff"),
        ];
        for fault in faults {
            let mut bad = description(1);
            fault(&mut bad);
            refused(Refusal::BadDescription, || describe(Some(bad.clone())));
        }
        let call = LeaseCall::describe { description: Some(description(1)) };
        refused(Refusal::CannotPayDeposit, || send(AccountId::new([7; 32]), call.clone()));
    });
}
