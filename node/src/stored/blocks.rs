//! `export-blocks`, `import-blocks` and `check-block`, with the SDK's flags and formats. Its own
//! export ends without a word at a block that is pruned, and its import reads only plain UTF-8.

use super::Database;
use codec::Encode;
use encoding_rs_io::DecodeReaderBytesBuilder;
use sc_cli::{CheckBlockCmd, ExportBlocksCmd, GenericNumber, ImportBlocksCmd};
use sc_client_api::{BlockBackend, HeaderBackend};
use sc_service::chain_ops;
use std::{
    fs::File,
    io::{stdin, BufRead, BufReader, Read, Write},
    ops::RangeInclusive,
    time::Instant,
};
use tenure_cli::{output::write, usage, Failure, Outcome};
use tenure_input::{encoding_of, shown_path, without_values};

fn range(command: &ExportBlocksCmd, best: u32) -> Result<RangeInclusive<u32>, Failure> {
    let number = |given: &Option<GenericNumber>, flag: &str| {
        let parsed = given.as_ref().map(GenericNumber::parse::<u32>).transpose();
        parsed.map_err(|_| usage(format!("{flag} is no block's number")))
    };
    let first = number(&command.from, "--from")?.unwrap_or(1);
    let last = number(&command.to, "--to")?.map_or(best, |last| last.max(1).min(best));
    match first <= last {
        true => Ok(first..=last),
        false => Err(Failure::Error(format!(
            "there are no blocks from {first} to {last}: this database's best is {best}"
        ))),
    }
}

pub async fn export(command: &ExportBlocksCmd, Database { client, .. }: Database) -> Outcome {
    let range = range(command, client.info().best_number)?;
    let block = |number: u32| -> Result<_, Failure> {
        let found = client.hash(number)?.map(|hash| client.block(hash)).transpose()?.flatten();
        found.ok_or(Failure::Error(format!(
            "this database has no block {number}: it was pruned, or a warp sync skipped it. Give a later --from"
        )))
    };
    // An earlier export stays if this one cannot begin.
    block(*range.start())?;
    let name = command.output.as_deref().map(shown_path).unwrap_or_default();
    let unwritable = |cause| Failure::Error(format!("cannot write {name}: {cause}"));
    let mut file = command.output.as_ref().map(File::create).transpose().map_err(unwritable)?;
    let mut put = |bytes: Vec<u8>| match &mut file {
        Some(file) => file.write_all(&bytes).map(|()| true).map_err(unwritable),
        None => Ok(write(bytes)),
    };
    log::info!("Exporting blocks from #{} to #{}", range.start(), range.end());
    if command.binary {
        put((u64::from(range.end() - range.start()) + 1).encode())?;
    }
    for number in range {
        let block = block(number)?;
        if !put(if command.binary { block.encode() } else { serde_json::to_vec(&block)? })? {
            break;
        }
        // A signal is seen only here.
        tokio::task::yield_now().await;
    }
    // Some file systems report a full disk this late. A pipe cannot be synced.
    let on_disk = file.filter(|file| file.metadata().is_ok_and(|found| found.is_file()));
    on_disk.map_or(Ok(()), |file| file.sync_all().map_err(unwritable))
}

/// The blocks as the SDK can read them.
fn decoded(source: Box<dyn Read + Send>, binary: bool) -> Result<Box<dyn Read + Send>, String> {
    let mut source = BufReader::new(source);
    let start = source.fill_buf().map_err(|cause| cause.to_string())?;
    let encoding = encoding_of(start).0;
    let is_json = encoding.decode(start).0.trim_start().starts_with("{\"block\"");
    if start.iter().take(8).all(|byte| *byte == 0) {
        Err("it has no blocks".into())
    } else if binary && is_json {
        Err("it is JSON: leave out --binary".into())
    } else if binary {
        Ok(Box::new(source))
    } else if start.get(4..8) == Some(&[0; 4]) {
        Err("it is not JSON: if it was exported with --binary, give that here too".into())
    } else {
        let mut text = DecodeReaderBytesBuilder::new();
        Ok(Box::new(BufReader::new(text.encoding(Some(encoding)).strip_bom(true).build(source))))
    }
}

pub async fn import(command: &ImportBlocksCmd, database: Database) -> Outcome {
    let name = command.input.as_deref().map_or("standard input".into(), shown_path);
    let failed =
        |cause: String| Failure::Error(format!("cannot import {name}: {}", without_values(&cause)));
    let source: Box<dyn Read + Send> = match &command.input {
        Some(path) => Box::new(File::open(path).map_err(|cause| failed(cause.to_string()))?),
        None => Box::new(stdin()),
    };
    let blocks = decoded(source, command.binary).map_err(failed)?;
    let imported =
        chain_ops::import_blocks(database.client, database.queue, blocks, false, command.binary);
    imported.await.map_err(|cause| failed(cause.to_string()))
}

pub async fn check(command: &CheckBlockCmd, database: Database) -> Outcome {
    let (began, block) = (Instant::now(), command.input.parse().map_err(usage)?);
    chain_ops::check_block(database.client, database.queue, block).await?;
    write(format!("Completed in {} ms.\n", began.elapsed().as_millis()));
    Ok(())
}
