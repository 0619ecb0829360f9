use tenure_client::{Key, Scheme};

#[test]
fn a_secret_given_for_a_file_is_not_echoed() {
    let (seed, phrase) = (format!("0x{}", "ab".repeat(32)), ["abandon"; 12].join(" "));
    for secret in [format!("{seed}//stash"), seed, phrase, "//Bob///password".into()] {
        let error = Key::from_file(secret.as_ref(), Scheme::Sr25519).err().unwrap();
        assert_eq!(error, "a key file's name was expected, not the secret itself");
    }
}

#[test]
fn a_secret_is_read_as_people_write_it_and_never_defaults() {
    let public = |secret: &str| {
        Key::from_secret(secret, Scheme::Ed25519).map(|key| tenure_input::to_hex(&key.public))
    };
    let seed = "cb1abec365737f081c10cf536f244e1f98fceff94df383f189afc0b959667a9b";
    for spelling in [seed.into(), format!("0x{seed}\n"), format!(" 0X{} ", seed.to_uppercase())] {
        assert_eq!(
            public(&spelling).unwrap(),
            "0x8d9f486455778210b969ed44c37e6a39b36aff0eec23444dec35fea2c850ddc7"
        );
    }
    assert_eq!(
        [public(""), public(" \n"), public(&seed[2..]), public("not a phrase")],
        [None, None, None, None]
    );
}
