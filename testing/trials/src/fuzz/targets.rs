//! What each input goes through. Nothing may panic, and nothing altered may pass for genuine.

use super::{
    decoded, deployments,
    samples::{encoded, value},
    Prepared, Target,
};
use crate::key;
use codec::Encode;
use std::sync::Arc;
use tenure_attestation::{signed_by, TimekeeperSet};
use tenure_clock::Equivocation;
use tenure_consensus::{
    message::Message,
    tracker::{Action, Anchor, Tracker},
    Header,
};
use tenure_consumer::journal::{Journal, Moment};
use tenure_pot::{Schedule, Seed, Tip};
use tenure_uptime::{access::SignedAccess, exchange::*, probe::*, Interval, Parties};
use tenure_workload::{v4, v5, SignedCertificate, Size};

pub const TARGETS: [Target; 17] = [
    Target { name: "gossip", prepare: gossip },
    Target { name: "header digests", prepare: digests },
    Target { name: "attestation messages", prepare: attestations },
    Target { name: "certificates", prepare: certificates },
    Target { name: "workload proofs", prepare: workload_proofs },
    Target { name: "short workload proofs", prepare: short_proofs },
    Target { name: "heartbeat requests", prepare: requests },
    Target { name: "heartbeat replies", prepare: replies },
    Target { name: "uptime proofs", prepare: exhibits },
    Target { name: "probes", prepare: probes },
    Target { name: "timed probes", prepare: super::timed::probes },
    Target { name: "timed answers", prepare: super::timed::answers },
    Target { name: "reports of timings", prepare: super::timed::reports },
    Target { name: "access messages", prepare: access },
    Target { name: "typed text", prepare: text },
    Target { name: "Compose files", prepare: deployments::compose_files },
    Target { name: "manifests", prepare: deployments::manifests },
];

fn gossip() -> Prepared {
    let anchor =
        Anchor { proven: Tip::genesis(Seed([1; 16])), schedule: Schedule::default(), horizon: 64 };
    let handle = move |bytes: &[u8]| {
        let Ok(Some(message)) = Message::read(bytes) else { return false };
        let mut tracker = Tracker::new(Arc::default(), anchor);
        tracker.peer_joined(0);
        tracker.on_message(0, 0, message);
        for action in tracker.actions() {
            if let Action::Judge(case) = action {
                tracker.on_ruling(case.judge());
            }
        }
        assert_eq!(tracker.tip().slot == 1, message == value("gossip"));
        true
    };
    (encoded("gossip"), Box::new(handle))
}

fn digests() -> Prepared {
    let genuine: Equivocation<Header> = value("equivocation");
    decoded(encoded("equivocation"), move |proof: Equivocation<Header>| {
        assert_eq!(proof.slot([9; 32].into()).is_some(), proof == genuine);
    })
}

fn attestations() -> Prepared {
    let (request, genuine): (tenure_timestamps::Request, tenure_timestamps::Reply) =
        (value("attestation_request"), value("attestation_reply"));
    let set =
        TimekeeperSet::new(vec![key(1).public, key(2).public], 2).expect("both are a majority");
    let corpus = vec![(request, &genuine).encode()];
    decoded(
        corpus,
        move |(asked, reply): (tenure_timestamps::Request, tenure_timestamps::Reply)| {
            let mut collector = tenure_timestamps::Collector::new(set.clone(), asked.identifier);
            collector.offer(&reply.attestations);
            let whole = asked.identifier == request.identifier
                && genuine.attestations.iter().all(|one| reply.attestations.contains(one));
            assert_eq!(collector.agreeing().is_some(), whole);
            let now = genuine.attestations[0].timestamp;
            assert_eq!(set.quorum(&asked.identifier, &reply.attestations, now).is_ok(), whole);
        },
    )
}

fn certificates() -> Prepared {
    let genuine: SignedCertificate = value("certificate");
    decoded(encoded("certificate"), move |signed: SignedCertificate| {
        assert_eq!(signed.verify(), signed == genuine);
    })
}

fn workload_proofs() -> Prepared {
    let (seed, size) = ([1; 32], Size { iterations: 3, table_entries: 24, reads: 5 });
    let genuine = v4::Run::new(seed, size, &mut |_| ()).open(&[2; 32]);
    decoded(vec![genuine.encode()], move |proof: v4::Proof| {
        let verdict = v4::verify(&seed, &size, &genuine.roots.work_proof(), &[2; 32], &proof);
        assert!(proof.depth() <= v4::MAX_DEPTH);
        assert_eq!(verdict.is_ok(), proof == genuine);
    })
}

fn short_proofs() -> Prepared {
    let (seed, size) = ([1; 32], Size { iterations: 3, table_entries: 24, reads: 5 });
    let run = v5::Run::new(seed, size, &mut |_| ());
    let (work, genuine) = (run.roots().work_proof(), run.open(&[2; 32]));
    decoded(vec![genuine.encode()], move |proof: v5::ShortProof| {
        assert_eq!(v5::verify(&seed, &size, &work, &[2; 32], &proof).is_ok(), proof == genuine);
    })
}

fn requests() -> Prepared {
    let (folder, parties) = (tempfile::tempdir().expect("a folder"), value::<Parties>("parties"));
    let seed = hex::encode(&encoded("provider_seed")[0]);
    let provider = tenure_client::Key::from_secret(&seed, tenure_client::Scheme::Ed25519);
    let book = tenure_provider::book::Book::open(folder.path(), provider.expect("it is a seed"));
    let (book, first) =
        (book.expect("the book opens"), value::<tenure_uptime::Heartbeat>("heartbeat"));
    book.beat(&parties, first.timestamp, first.anchor).expect("the book signs");
    decoded(encoded("request"), move |request: Request| {
        let _kept = &folder;
        for interval in book.exchange(&parties, &request).iter().flat_map(|reply| &reply.intervals)
        {
            assert_eq!(interval.check(&parties, first.sequence), Ok(()));
        }
    })
}

fn replies() -> Prepared {
    let (folder, parties) = (tempfile::tempdir().expect("a folder"), value::<Parties>("parties"));
    let journal =
        Journal::open(folder.path(), key(1), Default::default()).expect("the journal opens");
    let genuine = Vec::from_iter(
        value::<Reply>("reply").intervals.iter().filter_map(Interval::beat).copied(),
    );
    decoded([encoded("reply"), encoded("empty_reply")].concat(), move |reply: Reply| {
        let moment =
            Moment { now: parties.timeline.begin_of(40), intervals: 33, probe_passes: true };
        if journal.receive(&parties, &reply, &moment).is_ok() {
            assert_eq!(journal.conflict(&parties.lease).ok(), Some(None), "in {folder:?}");
        }
        for interval in &reply.intervals {
            let accepted = interval
                .beat()
                .filter(|beat| interval.check(&parties, beat.heartbeat.sequence).is_ok());
            assert!(accepted.is_none_or(|beat| genuine.contains(beat)));
        }
    })
}

fn exhibits() -> Prepared {
    let (corpus, Exhibit { parties, claim, .. }) = (encoded("exhibits"), value("exhibits"));
    decoded(corpus.clone(), move |given: Exhibit| {
        // A proof file brings its own lengths and times.
        let _ = given.opening.verify(
            &given.parties,
            &given.claim.frame,
            &given.claim.root,
            given.claim.counts,
        );
        let valid = given.opening.verify(&parties, &claim.frame, &claim.root, claim.counts).is_ok();
        assert_eq!(
            valid,
            corpus.contains(&Exhibit { parties, claim, opening: given.opening }.encode())
        );
    })
}

fn probes() -> Prepared {
    let (genuine, provider): ((Probe, SignedAnswer), _) =
        ((value("probe"), value("probe_answer")), key(1).public);
    decoded(vec![genuine.encode()], move |given: (Probe, SignedAnswer)| {
        let (probe, (answer, signature)) = &given;
        assert_eq!(signed_by(&provider, &answer.hash(probe), signature), given == genuine);
    })
}

fn access() -> Prepared {
    let (genuine, provider): (SignedAccess, _) = (value("access"), key(1).public);
    decoded(encoded("access"), move |given: SignedAccess| {
        assert_eq!(signed_by(&provider, &given.0.hash(&[3; 32]), &given.1), given == genuine);
        for word in
            tenure_ssh::Login::new(&given.0).into_iter().flat_map(|login| [login.user, login.host])
        {
            assert!(!word.starts_with('-') && word.bytes().all(|byte| byte.is_ascii_graphic()));
        }
    })
}

fn text() -> Prepared {
    use tenure_input::*;
    let order =
        format!(r#"{{"image":"a","ssh_key":"{} é"}}"#, tenure_ssh::show_host_key(&key(1).public));
    let account_text = key(1).account().to_string();
    let full = order.replace('{', r#"{"kind":"machine","ports":["80","53/udp"],"#);
    let user_data = "#cloud-config\nusers: &a [{name: b}]\nc:\n- *a\n- |\n  d\n";
    let corpus = [
        &order,
        &full,
        user_data,
        &account_text,
        "0xAb cd",
        "1h30m",
        "4096MiB",
        "1.5 XUSD",
        "0,2-3",
        "2.5",
    ];
    let handle = |bytes: &[u8]| {
        let (text, order) = (&String::from_utf8_lossy(bytes), tenure_order::Order::parse(bytes));
        assert!(order.iter().all(
            |order| order.ssh_key().split(' ').count() == 2 && !order.ssh_key().contains('\n')
        ));
        assert!(printable(bytes).len() <= 256 && !printable(bytes).contains(char::is_control));
        let read = [
            tenure_order::UserData::new(text).is_ok(),
            account(text).is_ok(),
            hex_bytes(text).is_ok(),
            duration_secs(text).is_ok(),
            gibibytes(text).is_ok(),
            amount(text).is_ok(),
            cores(text).is_ok(),
            multiplier(text).is_ok(),
        ];
        order.is_ok() || read.contains(&true)
    };
    (corpus.map(Vec::from).into(), Box::new(handle))
}
