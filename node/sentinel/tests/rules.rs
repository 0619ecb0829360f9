use tenure_attestation::SECOND;
use tenure_lease::disputes::Verdict::{Down, Up};
use tenure_sentinel::address::{may_dial, Scope, Scope::*};
use tenure_sentinel::fairness::{fair, Standing};

#[test]
fn a_sentinel_that_may_have_the_wrong_time_or_an_old_chain_finds_nobody_down_and_says_why() {
    let found = |verdict, age_secs: i64, clock_in_doubt| {
        let block_time = 1_800_000_000 * SECOND;
        let standing = Standing { now: block_time + age_secs * SECOND, block_time, clock_in_doubt };
        fair((Some(verdict), "it answered 403".into()), standing)
    };
    for age in [-30, 0, 120] {
        assert_eq!(found(Down, age, false), (Some(Down), "it answered 403".into()));
    }
    let doubts = [
        (700, false, "this sentinel's time is 700.0 s ahead of its newest block"),
        (-700, false, "this sentinel's time is 700.0 s behind its newest block"),
        (0, true, "blocks are stamped ahead of this machine's clock"),
    ];
    for (age, in_doubt, why) in doubts {
        assert_eq!(found(Down, age, in_doubt), (None, format!("it answered 403, but {why}")));
        assert_eq!(found(Up, age, in_doubt).0, Some(Up));
    }
}

#[test]
fn an_address_is_dialled_only_if_public_or_in_an_allowed_scope() {
    let all = [Loopback, Private, LinkLocal];
    let check = |addresses: &str, permitted: &dyn Fn(&[Scope]) -> bool| {
        for address in addresses.split(' ') {
            for allowed in [&[][..], &all[..1], &all[1..2], &all[2..], &all] {
                assert_eq!(
                    may_dial(address.parse().unwrap(), allowed),
                    permitted(allowed),
                    "{address} with {allowed:?}"
                );
            }
        }
    };
    check("127.0.0.1 127.9.9.9 ::1 ::ffff:127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::", &|allowed| {
        allowed.contains(&Loopback)
    });
    check(
        "10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 100.64.0.1 fd00::1 ::ffff:10.0.0.1",
        &|allowed| allowed.contains(&Private),
    );
    check("169.254.169.254 fe80::1 ::ffff:169.254.0.1 64:ff9b::a9fe:a9fe", &|allowed| {
        allowed.contains(&LinkLocal)
    });
    check("0.0.0.0 0.1.2.3 255.255.255.255 224.0.0.1 :: ff02::1 ::127.0.0.1 2001::1", &|_| false);
    check("203.0.113.7 172.32.0.1 100.128.0.1 2001:db8::1 ::ffff:203.0.113.7", &|_| true);
}
