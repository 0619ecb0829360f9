//! One account's changes in a period, from the node's history and then from its states.

use crate::{
    block::{balances, Reader},
    change::{Balances, Change},
    kept::{has_state, head, is_discarded, last_before, oldest_state, Mark, Page},
    period::{Period, Time},
    Error,
};
use std::{collections::VecDeque, ops::RangeInclusive};
use tenure_client::{AccountId, Chain};

/// How often a node may discard a state that was about to be read. One that syncs does so at once.
const MAX_RETURNS: u32 = 32;
/// A history that is catching up does so far faster than this reads blocks, so it is asked again.
const BLOCKS_BETWEEN_ASKING: u32 = 256;

pub(crate) enum Step {
    Change(Change),
    /// The balances at the period's end.
    End(Balances),
}

enum Source {
    /// The node's history has more.
    History,
    /// It has nothing after this block, or there is none.
    StatesAfter(Mark),
    Blocks(RangeInclusive<u32>, Balances),
}

pub(crate) struct Changes {
    chain: Chain,
    reader: Reader,
    account: AccountId,
    /// What is left of the period.
    from: Time,
    to: Time,
    /// The newest final block when the reading began.
    finalized: u32,
    ready: VecDeque<Change>,
    source: Source,
    /// How often it may yet go back to the history.
    returns: u32,
}

impl Changes {
    /// Also gives the part of `asked` that can be read, and the part before it that cannot.
    pub async fn open(
        chain: &Chain,
        account: &AccountId,
        asked: Period,
    ) -> Result<(Self, Period, Option<Period>), Error> {
        let asked_from = asked.from.unwrap_or_default();
        let mut page = Page::read(chain, account, asked_from).await?;
        let finalized = Mark::read(chain, chain.finalized().await?.number).await?;
        // A history that has fallen behind the states cannot be joined to them.
        if let Some(last) = page.as_ref().map(|page| page.span.last) {
            if !has_state(chain, last.block).await? {
                let newer = Page::read(chain, account, asked_from).await?;
                page = newer.filter(|page| page.span.last != last);
            }
        }
        let first = match &page {
            Some(page) => page.span.first,
            None => Mark::read(chain, oldest_state(chain, finalized.block).await?).await?,
        };
        let visible = (first.block > 0).then(|| first.time.next());
        if visible.is_some_and(|visible| asked.to.is_some_and(|to| to <= visible)) {
            return Err(Error::Unseen(Period { from: asked.from, to: visible }));
        }
        let unseen = (asked.from < visible).then_some(Period { from: asked.from, to: visible });
        let to = asked.to.unwrap_or(Time(u64::MAX)).min(finalized.time.next());
        let from = asked.from.max(visible).map(|from| from.min(to));
        let mut changes = Self {
            chain: chain.clone(),
            reader: Reader::new(chain.clone()),
            account: account.clone(),
            from: from.unwrap_or_default(),
            to,
            finalized: finalized.block,
            ready: VecDeque::new(),
            source: Source::StatesAfter(first),
            returns: if page.is_some() { MAX_RETURNS } else { 0 },
        };
        if let Some(page) = page {
            changes.take(page)?;
        }
        Ok((changes, Period { from, to: Some(to) }, unseen))
    }

    fn take(&mut self, page: Page) -> Result<(), Error> {
        // Another node may be answering by now, whose history begins later.
        let Mark { block, time } = page.span.first;
        if block > 0 && time >= self.from || page.more && page.changes.is_empty() {
            return Err(Error::Disordered);
        }
        for change in page.changes {
            if change.time < self.from || change.time == Time(u64::MAX) {
                return Err(Error::Disordered);
            }
            self.from = change.time.next();
            self.ready.push_back(change);
        }
        self.source = if page.more { Source::History } else { Source::StatesAfter(page.span.last) };
        Ok(())
    }

    async fn blocks_after(&self, known: Mark) -> Result<Source, Error> {
        let (chain, newest) = (&self.chain, self.finalized.max(known.block));
        let last = last_before(chain, (known.block, newest), self.to).await?;
        let before_first = last_before(chain, (known.block, last), self.from).await?;
        let account = std::slice::from_ref(&self.account);
        let closing = balances(chain, account, head(chain, last).await?).await?;
        let closing = closing.first().copied().unwrap_or_default();
        Ok(Source::Blocks(before_first.saturating_add(1)..=last, closing))
    }

    /// A state goes only once the history has its block.
    pub async fn next(&mut self) -> Result<Step, Error> {
        loop {
            match self.read().await {
                Err(Error::Chain(error)) if is_discarded(&error) && self.returns > 0 => {
                    (self.source, self.returns) = (Source::History, self.returns - 1)
                }
                step => return step,
            }
        }
    }

    async fn read(&mut self) -> Result<Step, Error> {
        loop {
            if let Some(later) = self.ready.front().filter(|change| change.time >= self.to) {
                return Ok(Step::End(later.before));
            }
            if let Some(change) = self.ready.pop_front() {
                return Ok(Step::Change(change));
            }
            match &mut self.source {
                Source::History => {
                    let page = Page::read(&self.chain, &self.account, self.from).await?;
                    self.take(page.ok_or(Error::Disordered)?)?
                }
                &mut Source::StatesAfter(known) => self.source = self.blocks_after(known).await?,
                Source::Blocks(blocks, closing) => {
                    let Some(block) = blocks.next() else { return Ok(Step::End(*closing)) };
                    for (_, change) in self.reader.changes(block, Some(&self.account)).await? {
                        self.from = change.time.next();
                        self.ready.push_back(change);
                    }
                    if self.returns > 0 && block % BLOCKS_BETWEEN_ASKING == 0 {
                        self.from = Mark::read(&self.chain, block).await?.time.next();
                        self.source = Source::History;
                    }
                }
            }
        }
    }
}
