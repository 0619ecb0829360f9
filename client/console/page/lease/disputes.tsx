// What has been raised against a lease, in sentences.

import { deadline, integer } from '../core/format.ts';
import { useHealth } from '../core/use-health.ts';
import { Account, Foreign, Money } from '../parts/index.ts';
import type { Challenge, Lease, Review } from './types.ts';

export function Deadline({ block }: { block: number }) {
  const { best } = useHealth();
  return <>{best ? deadline(block, best.number) : `block ${integer(block)}`}</>;
}

function ChallengeItem({ claim, target, by, bond, deadline: due, audit }: Challenge) {
  const asked = <> asks for <Foreign text={target} /> of claim {claim}</>;
  return (
    <li class={audit ? undefined : 'urgent'}>
      <b>{audit ? 'Audit' : 'Challenge'}</b>
      <p>
        {audit ? <>The chain{asked}. </> : <><Account address={by} />{asked}, on a bond of <Money micro={bond} />. </>}
        The provider must answer by <Deadline block={due} />.
      </p>
    </li>
  );
}

function ReviewItem({ claim, epoch, contested_by, verdict, deadline: due, decided }: Review) {
  return (
    <li class={due === null ? undefined : 'urgent'}>
      <b>{contested_by ? 'Contest' : 'Review'}</b>
      <p>
        Epoch {epoch} of claim {claim}{contested_by && <> is contested by <Account address={contested_by} /></>}.{' '}
        {verdict && `Sentinels found it ${verdict}. `}
        {decided && 'It is decided. '}
        {due !== null && <>The provider must open it by <Deadline block={due} />.</>}
      </p>
    </li>
  );
}

/** Sentinels review every epoch of a healthy lease, which is no news. */
const isRoutine = (dispute: Challenge | Review) => dispute.kind === 'review' && dispute.contested_by === null && dispute.verdict !== 'down';

const item = (dispute: Challenge | Review) =>
  dispute.kind === 'challenge' ? (
    <ChallengeItem key={`${dispute.by} ${dispute.audit} ${dispute.claim} ${dispute.target}`} {...dispute} />
  ) : (
    <ReviewItem key={dispute.epoch} {...dispute} />
  );

export function Disputes({ lease: { disputes, accuser, ending } }: { lease: Lease }) {
  const raised = disputes.filter((dispute) => !isRoutine(dispute));
  if (raised.length === 0 && accuser === null) return null;
  const proof = ending === 'Equivocation' ? 'showed two heartbeats for one interval' : 'made a challenge that went unanswered';
  return (
    <ul class="disputes" aria-label="Disputes" tabIndex={0}>
      {accuser && (
        <li class="urgent">
          <b>Slashed</b>
          <p><Account address={accuser} /> {proof}. The provider loses its stake.</p>
        </li>
      )}
      {raised.map(item)}
    </ul>
  );
}

export function RoutineReviews({ lease }: { lease: Lease }) {
  const routine = lease.disputes.filter(isRoutine);
  return routine.length > 0 ? <ul class="disputes" aria-label="Other reviews" tabIndex={0}>{routine.map(item)}</ul> : null;
}
