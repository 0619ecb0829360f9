use std::time::Duration;
use tenure_driver::Supply::{self, *};
use tenure_lease::{Offer, Resources};
use tenure_provider::offer::{Change::*, Facts, Stance};

fn size(each: u32) -> Resources {
    Resources { vcpus: each, memory_gib: each, disk_gib: each }
}

fn offer(each: u32) -> Offer {
    Offer { capacity: size(each), ..tenure_runtime::stage::offer() }
}

/// `offer` is both in the file and open on chain.
fn facts<'a>(offer: &'a Offer, supply: &'a Supply) -> Facts<'a> {
    Facts { offer, open: true, supply, listed: Some((offer, true)), age: None, can_spare_fee: true }
}

#[test]
fn the_room_is_the_least_of_the_file_and_the_driver() {
    let room = Room(Resources { vcpus: 500, ..size(20) });
    assert_eq!(Stance::of(&room, size(100)), Stance::Admit(Resources { vcpus: 100, ..size(20) }));
    assert_eq!(facts(&offer(100), &Room(size(20))).change(), Some(Publish(offer(20))));
    assert_eq!(facts(&offer(100), &Room(size(500))).change(), None);
    assert_eq!(facts(&offer(100), &AsOffered).change(), None);
}

#[test]
fn an_offer_is_withdrawn_at_once_and_stays_so_while_there_is_nothing_to_offer() {
    let own = offer(100);
    for supply in [Unfit("no fence".into()), Room(Resources { disk_gib: 0, ..size(9) })] {
        let poor =
            || Facts { age: Some(Duration::ZERO), can_spare_fee: false, ..facts(&own, &supply) };
        assert_eq!(poor().change(), Some(Withdraw));
        for listed in [None, Some((&own, false))] {
            assert_eq!(Facts { listed, ..poor() }.change(), None);
        }
    }
}

#[test]
fn a_driver_that_does_not_know_neither_opens_an_offer_nor_closes_one() {
    let (own, supply) = (offer(100), Unknown("no answer".into()));
    for listed in [None, Some((&own, false)), Some((&own, true))] {
        assert_eq!(Facts { listed, ..facts(&own, &supply) }.change(), None);
    }
    assert_eq!(Facts { open: false, ..facts(&own, &supply) }.change(), Some(Withdraw));
}

#[test]
fn a_new_endpoint_is_published_even_while_nothing_is_offered() {
    let old = offer(100);
    let new = Offer { endpoint: b"http://new.example".to_vec().try_into().unwrap(), ..offer(100) };
    let change = |supply| Facts { listed: Some((&old, true)), ..facts(&new, &supply) }.change();
    assert_eq!(change(Unfit(String::new())), Some(Move(new.clone())));
    assert_eq!(change(Unknown(String::new())), Some(Publish(new.clone())));
}

#[test]
fn a_room_that_wavers_costs_few_fees() {
    let own = offer(100);
    let follows = |each, secs, can_spare_fee| {
        let (supply, age) = (Room(size(each)), Some(Duration::from_secs(secs)));
        Facts { age, can_spare_fee, ..facts(&own, &supply) }.change().is_some()
    };
    assert_eq!([59, 60].map(|secs| follows(90, secs, true)), [false, true]);
    assert_eq!([3_599, 3_600].map(|secs| follows(91, secs, true)), [false, true]);
    assert!(!follows(1, 3_600, false));
}
