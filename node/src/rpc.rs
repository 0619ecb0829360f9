//! The RPC methods beyond Substrate's own.

use crate::parts::Parts;
use jsonrpsee::RpcModule;
use pallet_transaction_payment_rpc::{TransactionPayment, TransactionPaymentApiServer};
use sc_consensus_grandpa::{FinalityProofProvider, SharedVoterState};
use sc_consensus_grandpa_rpc::{Grandpa, GrandpaApiServer};
use sc_rpc::SubscriptionTaskExecutor;
use std::sync::Arc;
use substrate_frame_rpc_system::{System, SystemApiServer};
use tenure_timestamps::{
    rpc::{Rpc, TimekeeperApiServer},
    Exchange,
};

type Builder = Box<dyn Fn(SubscriptionTaskExecutor) -> Result<RpcModule<()>, sc_service::Error>>;

pub fn builder(
    parts: &Parts,
    voter: SharedVoterState,
    exchange: Arc<Exchange>,
    others: [jsonrpsee::Methods; 2],
) -> Builder {
    let (client, pool, grandpa) = (parts.client.clone(), parts.pool.clone(), &parts.grandpa);
    let (authorities, justifications) =
        (grandpa.shared_authority_set().clone(), grandpa.justification_stream());
    let proofs =
        FinalityProofProvider::new_for_service(parts.backend.clone(), Some(authorities.clone()));
    // Made once: the builder is called for each server, and they share one rate limit.
    let timekeeper = Rpc::new(exchange);
    let backend = parts.backend.clone();
    Box::new(move |executor| {
        let finality = Grandpa::new(
            executor,
            authorities.clone(),
            voter.clone(),
            justifications.clone(),
            proofs.clone(),
        );
        let mut module = RpcModule::new(());
        let all: [jsonrpsee::Methods; 6] = [
            System::new(client.clone(), pool.clone()).into_rpc().into(),
            TransactionPayment::new(client.clone()).into_rpc().into(),
            finality.into_rpc().into(),
            crate::history::rpc(backend.clone())?.into(),
            crate::outlines::rpc(client.clone())?.into(),
            timekeeper.clone().into_rpc().into(),
        ];
        for methods in all.into_iter().chain(others.clone()) {
            module.merge(methods).map_err(|error| sc_service::Error::Application(error.into()))?;
        }
        Ok(module)
    })
}
