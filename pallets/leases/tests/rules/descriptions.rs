use crate::mock::*;
use codec::Encode;
use pallet_leases::Descriptions;

fn of_kind(kind: &str) -> Description {
    let name: Name = kind.as_bytes().to_vec().try_into().unwrap();
    Description { kinds: vec![name].try_into().unwrap(), ..Description::default() }
}

fn describe(description: Option<Description>) -> DispatchResult {
    Leases::describe(PROVIDER.origin(), description)
}

#[test]
fn the_deposit_follows_the_bytes_stored_and_returns_with_them() {
    chain(|| {
        let key = Descriptions::<Test>::hashed_key_for(PROVIDER.account());
        for kind in ["machine", "a much longer name", "m"] {
            assert_ok!(describe(Some(of_kind(kind))));
            Test::last_event(Event::Offered { provider: PROVIDER.account() });
            let stored = Descriptions::<Test>::get(PROVIDER.account()).unwrap();
            let bytes = (key.len() + stored.encoded_size()) as Balance;
            assert_eq!(
                stored,
                Described { description: of_kind(kind), deposit: bytes * BYTE_DEPOSIT }
            );
        }
        assert_ok!(describe(None));
        assert_eq!((deposit(PROVIDER), Descriptions::<Test>::iter().count()), (0, 0));
    })
}

#[test]
fn each_fault_of_a_description_has_its_error() {
    chain(|| {
        assert_noop!(describe(None), Error::NoDescription);
        assert_noop!(
            Leases::describe(PAUPER.origin(), Some(of_kind("m"))),
            Error::CannotPayDeposit
        );
        assert_ok!(describe(Some(of_kind("m"))));
        let ports = Description { ports: MAX_PORTS + 1, ..of_kind("m") };
        for bad in [Description::default(), of_kind("new\nline"), ports] {
            assert_noop!(describe(Some(bad)), Error::BadDescription);
        }
    })
}
