//! What a block's events mean for each account's money.
//!
//! An event that is unknown, or whose fields are, is passed over. Its effect shows as unexplained.

use crate::{
    change::{Entry, Flow, Kind, LeaseState, Role},
    units::Units,
};
use codec::DecodeAll;
use std::collections::{BTreeMap, BTreeSet};
use tenure_client::{AccountId, Event};
use tenure_lease::{bonds::Bonder, Balance, Lease, LeaseId, Ledger, XUSD};

/// The pallets whose events only echo a movement, and the fields in which those name accounts.
const TOKENS: [&str; 4] = ["Balances", "Assets", "AssetsHolder", "TransactionPayment"];
const OWNERS: [&str; 7] = ["who", "from", "to", "source", "dest", "owner", "account"];

/// A lease as it stands after the block.
pub(crate) struct Known {
    pub lease: Lease,
    /// The part of its ledger's bounty that went to the renter, and not to an accuser.
    pub compensation: Balance,
}

fn field<T: DecodeAll>(event: &Event, name: &str) -> Option<T> {
    event.has(name).then(|| event.field(name).ok())?
}

fn amount(event: &Event, name: &str) -> Option<Balance> {
    field(event, name)
}

fn is_echo(event: &Event) -> bool {
    event.pallet == "System" || TOKENS.contains(&&*event.pallet)
}

/// The lease that an event is about. A sentinel's reports are many, and move no money.
pub(crate) fn lease_of(event: &Event) -> Option<LeaseId> {
    field(event, "lease").filter(|_| !event.is("UptimeClaims", "Probed"))
}

/// The entries of one block.
pub(crate) struct Meaning<'a> {
    leases: &'a BTreeMap<LeaseId, Known>,
    /// Every account whose balances may have changed.
    pub entries: BTreeMap<AccountId, Vec<Entry>>,
    /// Whether a provider's bond has paid challengers, whom no event names.
    pub bond_paid_bounties: bool,
    /// Where each account's entry for a lease is.
    places: BTreeMap<(AccountId, LeaseId), usize>,
    /// The entries of the present transaction.
    touched: BTreeSet<(AccountId, usize)>,
    /// Held XUSD that was burned, for a cause that the next event gives.
    burns: Vec<(AccountId, Balance)>,
}

impl<'a> Meaning<'a> {
    pub fn of(events: &[Event], leases: &'a BTreeMap<LeaseId, Known>) -> Self {
        let mut meaning = Self {
            leases,
            entries: BTreeMap::new(),
            bond_paid_bounties: false,
            places: BTreeMap::new(),
            touched: BTreeSet::new(),
            burns: Vec::new(),
        };
        let ends = |it: &Event| it.pallet == "System" && it.name.starts_with("Extrinsic");
        for transaction in events.split_inclusive(ends) {
            for (place, event) in transaction.iter().enumerate() {
                if is_echo(event) {
                    meaning.token_event(event, transaction.get(place + 1), transaction);
                } else {
                    meaning.market_event(event);
                    meaning.burns.clear();
                }
            }
            meaning.touched.clear();
        }
        meaning
    }

    fn push(&mut self, who: &AccountId, entry: Entry) {
        let entries = self.entries.entry(who.clone()).or_default();
        self.touched.insert((who.clone(), entries.len()));
        entries.push(entry);
    }

    /// For a party, `entry` joins the lease's own. For anyone else it stands alone.
    fn push_about(&mut self, who: &AccountId, id: LeaseId, entry: Entry) {
        let entry = Entry { lease: Some(id.into()), ..entry };
        let party = self.leases.get(&id).and_then(|known| as_party(who, &known.lease));
        let Some((state, other)) = party else { return self.push(who, entry) };
        let note = if entry.kind == Kind::Lease { entry.note } else { String::new() };
        let (state, counterparty) = (Some(state), Some(other.clone()));
        let entry = Entry { kind: Kind::Lease, state, counterparty, note, ..entry };
        let entries = self.entries.entry(who.clone()).or_default();
        let place = *self.places.entry((who.clone(), id)).or_insert(entries.len());
        match entries.get_mut(place) {
            Some(earlier) => earlier.absorb(entry),
            None => entries.push(entry),
        }
        self.touched.insert((who.clone(), place));
    }

    fn token_event(&mut self, event: &Event, next: Option<&Event>, all: &[Event]) -> Option<()> {
        for owner in OWNERS.iter().filter_map(|name| field(event, name)) {
            self.entries.entry(owner).or_default();
        }
        let is_xusd = field(event, "asset_id") == Some(XUSD);
        match (&*event.pallet, &*event.name) {
            ("Balances", "Transfer") => self.transfer(event, Flow::SentXe, Flow::ReceivedXe)?,
            ("Assets", "Transferred") if is_xusd => {
                self.transfer(event, Flow::SentXusd, Flow::ReceivedXusd)?
            }
            ("Assets", "Issued")
                if is_xusd && !next.is_some_and(|it| it.is("Earnings", "Redeemed")) =>
            {
                let entry = Entry::new(Kind::Transfer, "minted");
                let entry = entry.with(Flow::ReceivedXusd, amount(event, "amount")?);
                self.push(&field(event, "owner")?, entry)
            }
            ("AssetsHolder", "Burned") if is_xusd => {
                self.burns.push((field(event, "who")?, amount(event, "amount")?))
            }
            ("TransactionPayment", "TransactionFeePaid") => {
                self.fee(&field(event, "who")?, amount(event, "actual_fee")?, all)
            }
            _ => {}
        }
        Some(())
    }

    fn transfer(&mut self, event: &Event, sent: Flow, received: Flow) -> Option<()> {
        let (from, to) = (field::<AccountId>(event, "from")?, field::<AccountId>(event, "to")?);
        let sum = amount(event, "amount")?;
        for (who, other, flow) in [(&from, &to, sent), (&to, &from, received)] {
            let entry = Entry::new(Kind::Transfer, "").with(flow, sum);
            self.push(who, Entry { counterparty: Some(other.clone()), ..entry });
        }
        Some(())
    }

    /// A fee joins the entry that it paid for, if there is just one.
    fn fee(&mut self, who: &AccountId, fee: Balance, transaction: &[Event]) {
        if fee == 0 {
            return;
        }
        let own = self.touched.range((who.clone(), 0)..=(who.clone(), usize::MAX));
        let own: Vec<usize> = own.map(|(_, place)| *place).collect();
        if let (&[place], Some(entries)) = (&own[..], self.entries.get_mut(who)) {
            return entries[place].flows.add(Flow::FeeXe, fee);
        }
        let failed = transaction.iter().find(|event| event.is("System", "ExtrinsicFailed"));
        let cause = transaction.iter().rfind(|event| !is_echo(event));
        let note = match (failed, cause) {
            (Some(_), _) => "a transaction that failed".into(),
            (None, Some(event)) => format!("{}.{}", event.pallet, event.name),
            (None, None) => String::new(),
        };
        let entry = Entry::new(Kind::Fee, note).with(Flow::FeeXe, fee);
        match Vec::from_iter(BTreeSet::from_iter(transaction.iter().filter_map(lease_of)))[..] {
            [id] => self.push_about(who, id, entry),
            _ => self.push(who, entry),
        }
    }

    fn market_event(&mut self, event: &Event) -> Option<()> {
        let (whose, entry) = match (&*event.pallet, &*event.name) {
            ("Leases", _) => return self.lease_event(event),
            ("UptimeClaims", "ChallengeAnswered" | "EpochDecided") => return self.decision(event),
            ("Bonds", _) => return self.bond_event(event),
            ("Earnings", "Collected") => {
                let entry = Entry::new(Kind::Reward, "collected from the pools");
                ("who", entry.with(Flow::EarnedXe, amount(event, "xe")?))
            }
            ("Earnings", "Redeemed") => {
                let entry = Entry::new(Kind::Redeem, "");
                let entry = entry.with(Flow::RedeemedXe, amount(event, "xe")?);
                ("who", entry.with(Flow::RedeemedXusd, amount(event, "xusd")?))
            }
            ("Certificates", "ChallengeMissed") => {
                let entry = Entry::new(Kind::Deposit, "a benchmark's proof did not come");
                ("provider", entry.with(Flow::LostXe, amount(event, "deposit")?))
            }
            _ => return None,
        };
        self.push(&field(event, whose)?, entry);
        Some(())
    }

    fn lease_event(&mut self, event: &Event) -> Option<()> {
        let id = lease_of(event)?;
        let Known { lease, compensation } = self.leases.get(&id)?;
        let (mut renter, mut provider) = (Entry::new(Kind::Lease, ""), Entry::new(Kind::Lease, ""));
        match &*event.name {
            "Declined" => {
                let reason: Vec<u8> = field(event, "reason")?;
                renter.note = String::from_utf8_lossy(&reason).into_owned();
                provider.note.clone_from(&renter.note);
            }
            "ClaimPaid" => {
                renter.flows.add(Flow::PaidXusd, amount(event, "burned")?);
                provider.flows.add(Flow::EarnedXe, amount(event, "minted")?);
            }
            "Closed" => {
                let Ledger { forfeited, bounty, .. } = field(event, "ledger")?;
                provider.flows.add(Flow::LostXusd, forfeited.saturating_add(bounty));
                renter.flows.add(Flow::EarnedXusd, *compensation);
                let bounty = bounty.saturating_sub(*compensation);
                if let Some(accuser) = lease.accuser.as_ref().filter(|_| bounty > 0) {
                    let entry = Entry::new(Kind::Reward, "a bounty from the provider's stake");
                    self.push_about(accuser, id, entry.with(Flow::EarnedXusd, bounty));
                }
            }
            _ => {}
        }
        self.push_about(&lease.consumer, id, renter);
        self.push_about(&lease.request.provider, id, provider);
        Some(())
    }

    /// A challenger or a contester was wrong. Only the burning of its bond says who that was.
    fn decision(&mut self, event: &Event) -> Option<()> {
        let (id, reward) = (lease_of(event)?, amount(event, "reward").unwrap_or(0));
        let (loser, _) = self.burns.last()?.clone();
        let burned = self.burns.iter().filter(|(who, _)| *who == loser);
        let lost = burned.map(|(_, sum)| Units::from(*sum)).sum::<Units>() + reward.into();
        let entry = Entry::new(Kind::Dispute, "a bond that was lost").with(Flow::LostXusd, lost);
        self.push_about(&loser, id, entry);
        let provider = &self.leases.get(&id)?.lease.request.provider;
        self.push_about(provider, id, Entry::new(Kind::Lease, "").with(Flow::EarnedXusd, reward));
        Some(())
    }

    fn bond_event(&mut self, event: &Event) -> Option<()> {
        let (sum, who) = (amount(event, "amount")?, field(event, "who")?);
        let (unit, loss) = match field(event, "role")? {
            Bonder::Provider => ("XUSD", Flow::LostXusd),
            Bonder::Validator => ("XE", Flow::LostXe),
        };
        let note = format!("{} {} {unit}", event.name.to_lowercase(), Units::from(sum));
        let mut entry = Entry::new(Kind::Bond, note);
        if event.name == "Slashed" {
            self.bond_paid_bounties |= amount(event, "paid")? > 0;
            entry.flows.add(loss, sum);
        }
        self.push(&who, entry);
        Some(())
    }
}

/// How a lease stands for one of its parties, and who the other is.
fn as_party<'a>(who: &AccountId, lease: &'a Lease) -> Option<(LeaseState, &'a AccountId)> {
    let (ledger, provider) = (lease.ledger, &lease.request.provider);
    let (role, other, held) = match (*who == lease.consumer, who == provider) {
        (true, true) => (Role::Renter, provider, ledger.held.saturating_add(ledger.stake)),
        (true, false) => (Role::Renter, provider, ledger.held),
        (false, true) => (Role::Provider, &lease.consumer, ledger.stake),
        (false, false) => return None,
    };
    let state = LeaseState {
        role,
        status: format!("{:?}", lease.status).to_lowercase(),
        ending: lease.ending.map(|ending| format!("{ending:?}")),
        created_at: lease.created_at,
        cost: ledger.burned.into(),
        refunded: ledger.refunded.into(),
        held: held.into(),
    };
    Some((state, other))
}
