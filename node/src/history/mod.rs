//! Keeping what each final block did to each account, since its events go when its state does.

mod book;

pub use book::Book;

use crate::{parts::Backend, workarounds::pins};
use futures::channel::mpsc::{self, UnboundedSender};
use jsonrpsee::{types::ErrorObjectOwned, RpcModule};
use sc_client_api::Backend as _;
use sp_blockchain::HeaderBackend;
use sp_core::H256;
use std::{error::Error, sync::Arc, time::Duration};
use tenure_client::{AccountId, Chain};
use tenure_statement::{has_state, oldest_state, Mark, Reader, Span, Time, METHOD};

const PAUSE: Duration = Duration::from_secs(1);
/// One commit holds at most this many blocks, and ends once it has this many changes.
const BATCH_BLOCKS: u32 = 256;
const BATCH_CHANGES: usize = 4_096;
/// After this many failures in a row, old states no longer wait for the history.
const PATIENCE: u32 = 60;

pub fn rpc(backend: Arc<Backend>) -> Result<RpcModule<Book<Backend>>, sc_service::Error> {
    let mut module = RpcModule::new(Book(backend));
    let added = module.register_blocking_method(METHOD, |params, book, _| {
        let (account, from): (AccountId, Time) = params.parse()?;
        let internal = jsonrpsee::types::error::INTERNAL_ERROR_CODE;
        book.page(&account, from).map_err(|it| ErrorObjectOwned::owned(internal, it, None::<()>))
    });
    added.map_err(|error| sc_service::Error::Application(error.into()))?;
    Ok(module)
}

struct Keeper {
    book: Book<Backend>,
    chain: Chain,
    reader: Reader,
    /// The oldest state that is still needed. A sync would discard it before it is read.
    needed: UnboundedSender<H256>,
}

impl Keeper {
    fn keep_from(&self, block: u32) {
        if let Ok(Some(hash)) = self.book.0.blockchain().hash(block) {
            let _ = self.needed.unbounded_send(hash);
        }
    }

    /// The span to go on from. After a warp sync, or a time without this task, that is a new one.
    async fn resume(&self, finalized: u32) -> Result<Span, Box<dyn Error + Send + Sync>> {
        let (chain, known) = (&self.chain, self.book.span()?);
        if let Some(span) = known {
            let last = span.last.block;
            if has_state(chain, last).await? && has_state(chain, finalized.min(last + 1)).await? {
                self.keep_from(last);
                return Ok(span);
            }
        }
        let first = Mark::read(chain, oldest_state(chain, finalized).await?).await?;
        let span = Span { first, last: first };
        self.keep_from(first.block);
        self.book.write(span, &[])?;
        if first.block > 0 {
            log::info!("Statements from this node reach back to {}", first.time);
        }
        Ok(span)
    }

    /// Takes in one batch of final blocks.
    async fn advance(
        &mut self,
        known: Option<Span>,
        finalized: u32,
    ) -> Result<Span, Box<dyn Error + Send + Sync>> {
        let span = match known {
            Some(span) => span,
            None => self.resume(finalized).await?,
        };
        let (mut block, mut changes) = (span.last.block, Vec::new());
        let last = finalized.min(block.saturating_add(BATCH_BLOCKS));
        while block < last && changes.len() < BATCH_CHANGES {
            block += 1;
            changes.extend(self.reader.changes(block, None).await?);
        }
        if block == span.last.block {
            return Ok(span);
        }
        let span = Span { last: Mark::read(&self.chain, block).await?, ..span };
        self.book.write(span, &changes)?;
        self.keep_from(block);
        Ok(span)
    }

    async fn run(mut self) {
        let (mut span, mut failures) = (None, 0u32);
        loop {
            let finalized = self.book.0.blockchain().info().finalized_number;
            match self.advance(span.take(), finalized).await {
                Ok(reached) => (span, failures) = (Some(reached), 0),
                Err(cause) => {
                    failures = failures.saturating_add(1);
                    if failures == PATIENCE {
                        log::warn!("Cannot keep the history for statements: {cause}");
                    }
                    if failures >= PATIENCE {
                        self.keep_from(finalized);
                    }
                }
            }
            if span.is_none_or(|span| span.last.block >= finalized) {
                tokio::time::sleep(PAUSE).await;
            }
        }
    }
}

pub async fn keep(backend: Arc<Backend>, chain: Chain) {
    let (needed, oldest) = mpsc::unbounded();
    let (book, reader) = (Book(backend.clone()), Reader::new(chain.clone()));
    futures::join!(
        Keeper { book, chain, reader, needed }.run(),
        pins::keep_last(1, backend, oldest)
    );
}
