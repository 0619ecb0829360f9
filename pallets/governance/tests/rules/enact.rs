use crate::mock::*;
use frame_support::{
    dispatch::{DispatchClass, GetDispatchInfo},
    storage::unhashed,
};
use frame_system::Call as SystemCall;

/// A call that only root may make.
fn write() -> Box<RuntimeCall> {
    Box::new(SystemCall::set_storage { items: vec![(b"key".to_vec(), b"value".to_vec())] }.into())
}

#[test]
fn the_council_makes_a_call_as_root() {
    chain(|| {
        assert_ok!(Governance::enact(COUNCIL.origin(), write()));
        assert_eq!(unhashed::get_raw(b"key"), Some(b"value".to_vec()));
    })
}

#[test]
fn nobody_else_does() {
    chain(|| {
        assert_noop!(Governance::enact(Key(2).origin(), write()), BadOrigin);
        assert_noop!(Governance::enact(RuntimeOrigin::none(), write()), BadOrigin);
    })
}

#[test]
fn a_call_that_fails_gives_its_own_error() {
    chain(|| {
        let call = Box::new(SystemCall::apply_authorized_upgrade { code: vec![] }.into());
        let error = frame_system::Error::<Test>::NothingAuthorized;
        assert_noop!(Governance::enact(COUNCIL.origin(), call), error);
    })
}

#[test]
fn it_has_the_class_of_its_call_and_adds_to_its_weight() {
    let remark: Box<RuntimeCall> = Box::new(SystemCall::remark { remark: vec![0; 100] }.into());
    for (call, class) in [(write(), DispatchClass::Operational), (remark, DispatchClass::Normal)] {
        let inner = call.get_dispatch_info().call_weight;
        let outer = pallet_governance::Call::<Test>::enact { call }.get_dispatch_info();
        assert_eq!((outer.call_weight, outer.class), (inner + ONE_PERCENT, class));
    }
}
