use tenure_order::*;

fn check(body: &str) -> Result<UserData, String> {
    UserData::new(&format!("#cloud-config\n{body}"))
}

#[test]
fn what_cloud_init_reads_is_passed_on_untouched() {
    for body in [
        "",
        "# nothing yet\n",
        "---\npackages: [nginx]\n...\n",
        "write_files:\n- path: /a\n  permissions: 0644\n  content: !!binary aGk=\n- path: /b\n",
        "all: &all [default]\nusers: *all\n",
        "a: &a {x: 1}\nb: &b {y: 1}\nc: {<<: *a, <<: *b, x: 2}\n",
        "ssh: {ssh_keys: 1, users: none}\nruncmd: [users, ssh_keys]\n",
        "{\"runcmd\": [\"echo é\"]}",
    ] {
        assert_eq!(check(body).unwrap().text(), format!("#cloud-config\n{body}"));
    }
    assert_eq!(UserData::new("\n  #cloud-config \na: 1").unwrap().text(), "#cloud-config \na: 1");
}

#[test]
fn each_mistake_is_named_with_its_line_and_without_the_text() {
    for (body, cause) in [
        ("password: \"hunter2\nb: 1", "not valid YAML"),
        ("a: 1\n b: hunter2", "line 3: this is not valid YAML"),
        ("a: *hunter2", "line 2: this is not valid YAML"),
        ("- hunter2", "line 2: a cloud-config is a mapping"),
        ("hunter2", "line 2: a cloud-config is a mapping"),
        ("a: 1\n---\nb: hunter2", "line 3: a second document"),
        ("hunter2: 1\nb: [1]\nhunter2: 2", "line 4: this key is given twice"),
        ("a: {b: 1}\n'ssh_keys': {ed25519_private: hunter2}", "line 3: `ssh_keys` cannot be set"),
        ("users: hunter2", "line 2: `users` must be a list"),
        ("a: 1\nb: hunter2\0", "line 3 has a control character"),
    ] {
        let message = check(body).unwrap_err();
        assert!(message.contains(cause) && !message.contains("hunter2"), "{message}");
    }
    for text in ["", "#!/bin/sh\nid", "#cloud-config-archive\n[]", "a: 1\n#cloud-config"] {
        assert_eq!(UserData::new(text), Err("its first line must be #cloud-config".into()));
    }
    assert!(UserData::new("\n\n#cloud-config\n- a").unwrap_err().starts_with("line 4"));
    assert_eq!(format!("{:?}", check("a: hunter2").unwrap()), "UserData(24 bytes)");
}

#[test]
fn the_size_is_bounded_and_so_is_the_work() {
    let filled = |bytes: usize| check(&"#".repeat(bytes - "#cloud-config\n".len()));
    assert!(filled(MAX_USER_DATA_BYTES).is_ok());
    assert!(filled(MAX_USER_DATA_BYTES + 1).unwrap_err().contains("256 KiB"));

    let doubling = (1..200).map(|n| format!("k{n}: &k{n} [*k{}, *k{}]\n", n - 1, n - 1));
    assert!(check(&format!("k0: &k0 [a]\n{}", String::from_iter(doubling))).is_ok());
    for opening in ["[", "{a: ", "- "] {
        assert!(check(&format!("a:\n {}x: ]", opening.repeat(50_000))).is_err());
    }
}
