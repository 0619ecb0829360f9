//! Keeping what each final block did to each account, since its events go when its state does.

mod book;

pub use book::Book;

use crate::{parts::Backend, workarounds::pins};
use futures::{
    channel::mpsc::{self, UnboundedSender},
    future::BoxFuture,
    FutureExt,
};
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

type Fault = Box<dyn Error + Send + Sync>;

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

pub struct Keeper {
    book: Book<Backend>,
    /// The oldest state that is still needed. A sync would discard it before it is read.
    needed: UnboundedSender<H256>,
}

impl Keeper {
    /// Also gives the task that keeps its states. The oldest is kept from this moment: after a stop
    /// in the middle of a sync, the next final block would discard it, and the history with it.
    pub fn new(backend: Arc<Backend>) -> (Self, BoxFuture<'static, ()>) {
        let (needed, oldest) = mpsc::unbounded();
        let keeper = Self { book: Book(backend.clone()), needed };
        if let Ok(Some(span)) = keeper.book.span() {
            keeper.keep_from(span.last.block);
        }
        let mut pinning = pins::keep_last(1, backend, oldest).boxed();
        let _ = (&mut pinning).now_or_never();
        (keeper, pinning)
    }

    fn keep_from(&self, block: u32) {
        let hash = self.book.0.blockchain().hash(block).ok().flatten();
        if let Some(hash) = hash.filter(|hash| self.book.0.have_state_at(*hash, block)) {
            let _ = self.needed.unbounded_send(hash);
        }
    }

    /// The span to go on from. After a warp sync, or a time without this task, that is a new one.
    async fn resume(&self, chain: &Chain, finalized: u32) -> Result<Span, Fault> {
        let known = self.book.span()?;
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
        if let Some(lost) = known.filter(|old| old.first != old.last) {
            log::warn!(
                "The history for statements ends at block {}, whose state is gone. It begins anew at {}: sync a new node to see further back",
                lost.last.block,
                first.time
            );
        } else if first.block > 0 {
            log::info!("Statements from this node reach back to {}", first.time);
        }
        Ok(span)
    }

    /// Takes in one batch of final blocks.
    async fn advance(
        &self,
        (chain, reader): (&Chain, &mut Reader),
        known: Option<Span>,
        finalized: u32,
    ) -> Result<Span, Fault> {
        let span = match known {
            Some(span) => span,
            None => self.resume(chain, finalized).await?,
        };
        let (mut block, mut changes) = (span.last.block, Vec::new());
        let last = finalized.min(block.saturating_add(BATCH_BLOCKS));
        while block < last && changes.len() < BATCH_CHANGES {
            block += 1;
            changes.extend(reader.changes(block, None).await?);
        }
        if block == span.last.block {
            return Ok(span);
        }
        let span = Span { last: Mark::read(chain, block).await?, ..span };
        self.book.write(span, &changes)?;
        self.keep_from(block);
        Ok(span)
    }

    pub async fn run(self, chain: Chain) {
        let (mut reader, mut span, mut failures) = (Reader::new(chain.clone()), None, 0u32);
        loop {
            let finalized = self.book.0.blockchain().info().finalized_number;
            match self.advance((&chain, &mut reader), span.take(), finalized).await {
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
