//! Messages and help that name a command.

use clap::CommandFactory;
use std::{fs, path::Path};

fn sources(folder: &Path, found: &mut Vec<(String, String)>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("tests") {
            sources(&path, found);
        } else if path.extension().is_some_and(|it| it == "rs") {
            found.push((path.display().to_string(), fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The first word that is neither a subcommand where one must come, nor one of the command's flags.
fn stray<'a>(mut command: &clap::Command, advice: &'a str) -> Option<&'a str> {
    let mut is_in_names = true;
    advice.split_whitespace().take_while(|word| *word != "--").find(|word| {
        if let Some(flag) = word.strip_prefix("--") {
            is_in_names = false;
            let flag = flag.split('=').next();
            return !command.get_arguments().any(|it| it.get_long() == flag);
        }
        is_in_names &= word.chars().all(|it| it.is_ascii_lowercase() || it == '-');
        match command.find_subcommand(word).filter(|_| is_in_names) {
            Some(inner) => command = inner,
            None if command.get_positionals().next().is_none() => {
                return is_in_names && command.has_subcommands()
            }
            None => is_in_names = false,
        }
        false
    })
}

#[test]
fn every_command_that_a_message_advises_exists_with_its_flags() {
    let (mut program, mut files) = (tenure::cli::Cli::command(), Vec::new());
    program.build();
    assert_eq!(stray(&program, "lease renew {id} --duration 1d --no-such"), Some("--no-such"));
    assert_eq!(stray(&program, "session renew"), Some("renew"));

    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    ["client", "node"].iter().for_each(|folder| sources(&root.join(folder), &mut files));
    let (mut advised, mut wrong) = (0, Vec::new());
    for (file, text) in &files {
        let starts = ["`tenure ", "`{PROGRAM} "].into_iter().flat_map(|it| text.split(it).skip(1));
        for advice in starts.filter_map(|rest| rest.split(['`', '\n', '"']).next()) {
            advised += 1;
            wrong.extend(stray(&program, advice).map(|word| format!("{file}: {word} in {advice}")));
        }
    }
    assert!(advised > 50 && wrong.is_empty(), "{advised}: {wrong:#?}");
}
