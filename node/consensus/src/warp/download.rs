//! Checking the body of a warp sync's target while its sender is still known.

use crate::{body, Block};
use futures::channel::oneshot::Canceled;
use sc_network::{PeerId, ProtocolName, RequestFailure};
use sc_network_common::sync::message::{BlockData, BlockRequest};
use sc_network_sync::block_relay_protocol::{BlockDownloader, BlockResponseError};
use std::sync::Arc;

/// Refuses a single block with a false body. The verifier would too, but only after the state was
/// fetched, and the warp sync would then have failed for good.
#[derive(Debug)]
pub struct Checked(pub Arc<dyn BlockDownloader<Block>>);

#[async_trait::async_trait]
impl BlockDownloader<Block> for Checked {
    fn protocol_name(&self) -> &ProtocolName {
        self.0.protocol_name()
    }

    async fn download_blocks(
        &self,
        peer: PeerId,
        request: BlockRequest<Block>,
    ) -> Result<Result<(Vec<u8>, ProtocolName), RequestFailure>, Canceled> {
        self.0.download_blocks(peer, request).await
    }

    fn block_response_into_blocks(
        &self,
        request: &BlockRequest<Block>,
        response: Vec<u8>,
    ) -> Result<Vec<BlockData<Block>>, BlockResponseError> {
        let blocks = self.0.block_response_into_blocks(request, response)?;
        match &blocks[..] {
            [BlockData::<Block> { header: Some(header), body: Some(body), .. }]
                if !body::is_of(header, body) =>
            {
                Err(BlockResponseError::ExtractionFailed(crate::Error::WrongBody.to_string()))
            }
            _ => Ok(blocks),
        }
    }
}
