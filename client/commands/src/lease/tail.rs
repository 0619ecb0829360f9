//! The end of what a workload has printed, for a reader that looks again and again.

use super::{containers, deployment, logs::MAX_PIECES, private::Tenancy};
use crate::{text::Text, Outcome};
use tenure_channel::{Ask, Console};
use tenure_client::Chain;

pub const MAX_TAIL_BYTES: usize = 64 * 1024;
const MAX_LINES: usize = 500;

/// It is as plain as what `lease logs` prints.
#[derive(Default)]
pub struct Tail {
    text: String,
    plain: Text,
    /// In a machine's console.
    next: u64,
}

impl Tail {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn push(&mut self, piece: &[u8]) {
        self.text += &self.plain.of(piece);
        let ends = self.text.strip_suffix('\n').unwrap_or(&self.text).rmatch_indices('\n');
        let lines = ends.map(|(place, _)| place + 1).nth(MAX_LINES - 1).unwrap_or(0);
        let bytes = self.text.ceil_char_boundary(self.text.len().saturating_sub(MAX_TAIL_BYTES));
        self.text.drain(..lines.max(bytes));
    }

    /// Brings it up to date. What it has stays if that fails.
    pub(super) async fn read(
        &mut self,
        (chain, tenancy): (&Chain, &Tenancy),
        choice: &containers::Choice,
    ) -> Outcome {
        if deployment(&tenancy.lease).is_some() {
            let mut new = Self::default();
            let take = |piece: &[u8]| new.push(piece);
            containers::last_lines((chain, tenancy), choice, MAX_LINES as u32, take).await?;
            *self = new;
            return Ok(());
        }
        choice.refuse()?;
        if tenancy.is_over(chain).await? {
            return Err(tenancy.over(chain).await);
        }
        let contact = tenancy.contact(chain).await?;
        for _ in 0..MAX_PIECES {
            let Console { next, bytes } = contact.ask(Ask::Logs { from: self.next }).await?;
            self.next = next;
            self.push(&bytes);
            if bytes.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
