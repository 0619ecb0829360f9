//! `tenure session`: a validator's session keys.

use crate::{
    any_call::{encode, Landed},
    output::{fields, say, Consent},
    sending,
    signer::Signer,
    usage, Failure, Node, Outcome, Output,
};
use codec::{DecodeAll, Encode};
use serde::Deserialize;
use serde_json::json;
use sp_core::Bytes;
use tenure_client::{AccountId, Call, Chain, Error, Key};
use tenure_council::sessions::{self, SessionKeys, Stage};
use tenure_input::{to_hex, PROGRAM};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Show an account's session keys, and when they serve.
    Show {
        /// Whose [default: your own].
        #[arg(value_name = "ACCOUNT", value_parser = tenure_input::account)]
        of: Option<AccountId>,
        #[command(flatten)]
        own: Own,
    },
    /// Show which validators vote and make blocks, and how many more may fail.
    Validators {
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Have your validator's node make new session keys, and register them for your account.
    Rotate {
        #[command(flatten)]
        consent: Consent,
        #[command(flatten)]
        own: Own,
    },
    /// Only have the node make them, for an account whose key is on another machine.
    Generate {
        #[arg(value_parser = tenure_input::account)]
        account: AccountId,
        #[command(flatten)]
        node: Node,
        #[command(flatten)]
        output: Output,
    },
    /// Register the keys that `generate` printed.
    Set {
        /// The `auth` and the `gran` key: 64 bytes in hex.
        #[arg(value_parser = tenure_input::hex::<64>)]
        keys: [u8; 64],
        /// That the keys were made for your account, in hex.
        #[arg(value_parser = tenure_input::hex_bytes)]
        proof: ::std::vec::Vec<u8>,
        #[command(flatten)]
        own: Own,
    },
}

#[derive(Debug, clap::Args)]
pub struct Own {
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

/// What comes next for the keys that `who` has registered.
pub fn outlook(stage: Stage, who: &AccountId) -> String {
    match stage {
        Stage::Unregistered => format!("Register keys with `{PROGRAM} session rotate`."),
        Stage::Registered => format!(
            "They serve once the council adds the account: `{PROGRAM} council propose validators.addValidator {who}`."
        ),
        Stage::Chosen => "They serve from the second session boundary.".into(),
        Stage::Queued => "They serve from the next session.".into(),
        Stage::Starting => {
            "They serve once this session's first block is final, which needs the votes of any old keys.".into()
        }
        Stage::Serving => "They serve now.".into(),
    }
}

#[derive(Deserialize)]
struct Made {
    keys: Bytes,
    proof: Option<Bytes>,
}

/// A node keeps the keys that it makes, and TENURE_RPC may name a stranger's.
fn on_this_machine(node: &Node) -> Result<&Node, Failure> {
    match node.is_remote() {
        false => Ok(node),
        true => Err(usage(format!(
            "that node is on another machine, and whoever runs it could sign for your validator and lose its bond. Name your own with --rpc, or run `{PROGRAM} session generate` on its machine"
        ))),
    }
}

async fn generate(chain: &Chain, owner: &AccountId) -> Result<(Vec<u8>, Vec<u8>), Failure> {
    let roles: Vec<String> = chain.rpc("system_nodeRoles", json!([])).await?;
    if !roles.iter().any(|role| role == "Authority") {
        let cause = "this node does not run with --validator, and would never use the keys: name your validator's node with --rpc";
        return Err(Failure::Error(cause.into()));
    }
    match chain.rpc::<Made>("author_rotateKeysWithOwner", json!([Bytes(owner.encode())])).await {
        Err(cause @ Error::Refused { .. }) => Err(Failure::Error(format!(
            "{cause}. A node makes keys only for a caller on its own machine, at an RPC port that is not open to others"
        ))),
        made => Ok(made.map(|made| (made.keys.0, made.proof.map(|it| it.0).unwrap_or_default()))?),
    }
}

impl Own {
    async fn describe(&self, chain: &Chain, who: &AccountId, landed: Option<Landed>) -> Outcome {
        let best = chain.best().await?;
        let keys = sessions::keys_of(chain, who, best).await?;
        let stage = sessions::stage(chain, who, best).await?;
        let mut rows = vec![("Account", who.to_string())];
        if let Some(SessionKeys { auth, gran }) = keys {
            rows.extend([("auth", format!("{auth:?}")), ("gran", format!("{gran:?}"))]);
        }
        let record = json!({ "account": who, "keys": keys, "stage": stage });
        let text = format!("{}\n{}", fields(rows), outlook(stage, who));
        match landed {
            Some(landed) => landed.print(self.output, record, text),
            None => self.output.print(record, text),
        }
        Ok(())
    }

    async fn set(&self, chain: &Chain, key: &Key, keys: &[u8], proof: &[u8]) -> Outcome {
        let keys = SessionKeys::decode_all(&mut &*keys);
        let keys = keys.map_err(|_| Error::Unsupported("session keys".into()))?;
        let arguments = json!([[keys.auth, keys.gran], to_hex(proof)]);
        let call = encode(chain, "session.setKeys", arguments).await?;
        if !call.unknown.is_empty() {
            return Err(Error::Unsupported("call session.setKeys".into()).into());
        }
        let landed = Landed::send(chain, key, Call::Encoded(call.bytes)).await?;
        self.describe(chain, &key.account(), Some(landed)).await
    }

    async fn rotate(&self, chain: &Chain, consent: &Consent) -> Outcome {
        let (key, best) = (self.signer.key(chain).await?, chain.best().await?);
        sending::check_fee(chain, &key.account()).await?;
        if let Some(old) = sessions::keys_of(chain, &key.account(), best).await? {
            let is_here = chain.rpc("author_hasSessionKeys", json!([Bytes(old.encode())])).await;
            say(match is_here {
                Ok(false) => "This node lacks the account's present keys. The node that has them must run until the new ones serve.",
                _ => "Keep the present keys in the keystore until the new ones serve.",
            });
            consent.ask("Replace them?")?;
        }
        let (keys, proof) = generate(chain, &key.account()).await?;
        self.set(chain, &key, &keys, &proof).await
    }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Show { of, own } => own.node.with(async |chain| {
                own.describe(&chain, &own.signer.whose(of, &chain).await?, None).await
            }),
            Self::Validators { node, output } => {
                node.with(|chain| crate::attendance::validators(chain, *output))
            }
            Self::Rotate { consent, own } => on_this_machine(&own.node)?
                .with_first(async |chain| own.rotate(&chain, consent).await),
            Self::Generate { account, node, output } => {
                on_this_machine(node)?.with_first(async |chain| {
                    let (keys, proof) = generate(&chain, account).await?;
                    let (keys, proof) = (to_hex(&keys), to_hex(&proof));
                    let text = format!(
                        "Where the key of {account} is, run:\n  {PROGRAM} session set {keys} {proof}"
                    );
                    output.print(json!({ "keys": keys, "proof": proof }), text);
                    Ok(())
                })
            }
            Self::Set { keys, proof, own } => own.node.with(async |chain| {
                own.set(&chain, &own.signer.key(&chain).await?, keys, proof).await
            }),
        }
    }
}
