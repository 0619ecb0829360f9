//! `tenure runtime`: upgrading a chain's runtime, in the council's vote and then the code.

use sc_executor::RuntimeVersion;
use serde_json::json;
use sp_core::H256;
use sp_maybe_compressed_blob::{compress_weakly, decompress, CODE_BLOB_BOMB_LIMIT};
use std::{borrow::Cow, path::PathBuf};
use tenure_cli::{
    any_call::{encode, Asked},
    council::Ballot,
    output::{fields, say},
    usage, Failure, Outcome, Output,
};
use tenure_client::Chain;
use tenure_input::{shown_path, to_hex};

/// What a block has room for, beside its inherents and the transaction's own bytes.
const MAX_CODE_BYTES: usize = 3_800_000;

#[derive(Debug, clap::Args)]
pub struct Source {
    /// A runtime: Wasm, compressed or not, as it is or in hex [default: this binary's own].
    file: Option<PathBuf>,
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Write this binary's runtime to a file, compressed as a chain takes it.
    Export {
        file: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Show a runtime's version, and the hash that the council votes on.
    Show {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        output: Output,
    },
    /// As a council member, move to allow this runtime, and vote for that. If that is open, only vote.
    Propose {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        asked: Asked,
    },
    /// Send the runtime that the council has allowed, from any account.
    Apply {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        asked: Asked,
    },
}

struct Code {
    /// As it was given, and compressed if it was not.
    given: Vec<u8>,
    compressed: Vec<u8>,
    version: RuntimeVersion,
}

impl Source {
    fn bytes(&self) -> Result<Vec<u8>, String> {
        let Some(file) = &self.file else {
            let own = tenure_runtime::WASM_BINARY.map(Into::into);
            return own.ok_or("this binary was built with SKIP_WASM_BUILD: name a file".into());
        };
        let bytes = tenure_input::read_bytes(file, CODE_BLOB_BOMB_LIMIT as u64)?;
        let hex = tenure_input::text_of(&bytes, "").and_then(|text| tenure_input::hex_bytes(&text));
        Ok(hex.unwrap_or(bytes))
    }

    fn read(&self) -> Result<Code, Failure> {
        let given = self.bytes().map_err(usage)?;
        let name = self.file.as_deref().map_or("the binary's code".into(), shown_path);
        let wrong = |what: &str| usage(format!("{name} is no runtime: {what}"));
        let wasm = decompress(&given, CODE_BLOB_BOMB_LIMIT);
        let wasm =
            wasm.map_err(|_| wrong("it is compressed, but cut short, damaged or too large"))?;
        let blob = sc_executor_common::runtime_blob::RuntimeBlob::new(&wasm);
        let version =
            sc_executor::read_embedded_version(&blob.map_err(|_| wrong("it is not Wasm"))?);
        let version = version.ok().flatten().ok_or_else(|| wrong("it states no version"))?;
        let compressed = match wasm {
            Cow::Borrowed(wasm) => compress_weakly(wasm, CODE_BLOB_BOMB_LIMIT),
            Cow::Owned(_) => None,
        };
        Ok(Code { compressed: compressed.unwrap_or_else(|| given.clone()), given, version })
    }
}

impl Code {
    fn hash(&self) -> H256 {
        tenure_council::hash_of(&self.compressed)
    }

    fn print(&self, output: Output) -> Outcome {
        let name = tenure_input::printable(self.version.spec_name.as_bytes());
        let (version, bytes) = (self.version.spec_version, self.compressed.len());
        output.print(
            json!({ "spec_name": name, "spec_version": version, "bytes": bytes, "hash": self.hash() }),
            fields([
                ("Runtime", format!("{name}, version {version}")),
                ("Size", format!("{bytes} bytes, compressed")),
                ("Hash", format!("{:?}", self.hash())),
            ]),
        );
        Ok(())
    }

    /// Why the chain would not take it. It then forgets that the council allowed it.
    async fn hazards(&self, chain: &Chain) -> Result<Vec<String>, Failure> {
        let now: RuntimeVersion = chain.rpc("state_getRuntimeVersion", json!([])).await?;
        let (old, new, bytes) =
            (now.spec_version, self.version.spec_version, self.compressed.len());
        say(format!("The chain runs version {old}, and this runtime is version {new}."));
        let hazards = [
            (now.spec_name != self.version.spec_name)
                .then(|| "It is another chain's runtime.".into()),
            (new <= old).then(|| format!("The chain takes only a version above its own, {old}.")),
            (bytes > MAX_CODE_BYTES).then(|| format!("Its {bytes} bytes do not fit in a block.")),
        ];
        Ok(hazards.into_iter().flatten().collect())
    }

    async fn propose(&self, chain: Chain, asked: &Asked) -> Outcome {
        let call = encode(&chain, "system.authorizeUpgrade", json!([self.hash()])).await?;
        Ballot { hazards: self.hazards(&chain).await?, ..asked.ballot(&chain) }.propose(call).await
    }

    async fn apply(&self, chain: Chain, asked: &Asked) -> Outcome {
        let allowed: Option<H256> =
            chain.storage(("System", "AuthorizedUpgrade"), (), chain.best().await?).await?;
        let allowed = allowed.ok_or(Failure::Error(
            "the council has allowed no runtime: its members do that with `tenure runtime propose`"
                .into(),
        ))?;
        // Another tool may have had the council vote on the code as it was.
        let forms = [&self.compressed, &self.given];
        let code = forms.into_iter().find(|code| tenure_council::hash_of(code) == allowed);
        let code = code.ok_or(Failure::Error(format!(
            "the council has allowed the runtime {allowed:?}, and this one is {:?}",
            self.hash()
        )))?;
        let call = encode(&chain, "system.applyAuthorizedUpgrade", json!([to_hex(code)])).await?;
        asked.send(&chain, &call, self.hazards(&chain).await?).await
    }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Export { file, output } => {
                let code = Source { file: None }.read()?;
                let written = std::fs::write(file, &code.compressed);
                let name = shown_path(file);
                written.map_err(|cause| Failure::Error(format!("cannot write {name}: {cause}")))?;
                code.print(*output)
            }
            Self::Show { source, output } => source.read()?.print(*output),
            Self::Propose { source, asked } => {
                let code = source.read()?;
                asked.sender.node.with(|chain| code.propose(chain, asked))
            }
            Self::Apply { source, asked } => {
                let code = source.read()?;
                asked.sender.node.with(|chain| code.apply(chain, asked))
            }
        }
    }
}
