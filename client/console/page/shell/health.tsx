// How the page says that it is, or is not, current.

import { useCell } from '../core/cell.ts';
import { knowledge } from '../core/feed.ts';
import { dateTime, integer } from '../core/format.ts';
import type { State } from '../core/health.ts';
import { useHealth } from '../core/use-health.ts';
import { Badge, Foreign, type Tone } from '../parts/index.ts';

const TONES: Record<State, Tone> = {
  asking: 'plain',
  live: 'good',
  late: 'busy',
  stalled: 'busy',
  syncing: 'busy',
  halted: 'bad',
  isolated: 'bad',
  unreachable: 'bad',
};

export function ChainBadge() {
  const [{ state, label }, { health }] = [useHealth(), useCell(knowledge)];
  return (
    <p id="chain">
      {health?.chain && <Foreign text={health.chain} />}
      <Badge tone={TONES[state]}>{label}</Badge>
    </p>
  );
}

/** It stays in sight as the page scrolls. A screen reader hears of each new state, and not of each second. */
export function Banner() {
  const [{ state, stale, label, why, advice, best }, { contact }] = [useHealth(), useCell(knowledge)];
  // Connecting takes a moment, or else becomes "unreachable".
  const shown = stale && contact !== 'asking';
  return (
    <div id="health" role="alert" aria-atomic="false" data-state={state}>
      {shown && (
        <p key={label} class={`notice ${TONES[state]}`} aria-live="off">
          <b>{why}</b> <bdi>{advice}</bdi>
          {best?.time && state !== 'late' && <span class="note">Shown as of block {integer(best.number)}, {dateTime(best.time)}.</span>}
        </p>
      )}
    </div>
  );
}
