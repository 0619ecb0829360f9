// The first view: the clock, and what the features put under it.

import { counted, dateTime, duration, integer, secondsBetween } from '../core/format.ts';
import type { Status } from '../core/types.ts';
import { useReport } from '../core/use-report.ts';
import { Age, Fact, Facts, Loaded } from '../parts/index.ts';
import './clock.css';
import { OverviewMain, OverviewSide } from './slots.ts';

const DIAL_SLOTS = 60;
const RIBBON_BLOCKS = 28;

function Ribbon({ best, finalized }: Status) {
  const numbers = Array.from({ length: Math.min(RIBBON_BLOCKS, best.number + 1) }, (_, back) => best.number - back);
  return (
    <ol class="ribbon" aria-hidden="true">
      {numbers.map((number) => <li key={number} class={number > finalized.number ? undefined : 'final'}>{integer(number)}</li>)}
    </ol>
  );
}

function finalityLag({ best, finalized }: Status): string {
  if (best.number <= finalized.number) return 'Level with the best block';
  const time = best.time && finalized.time ? `, ${duration(secondsBetween(finalized.time, best.time))}` : '';
  return `${counted(best.number - finalized.number, 'block')} behind${time}`;
}

function Clock(status: Status) {
  const { best, finalized, slot, slot_millis, iterations } = status;
  return (
    <div class="clock">
      <div class="dial" style={{ '--turn': `${((slot % DIAL_SLOTS) + 1) / DIAL_SLOTS}turn` }} />
      <Facts kind="figures">
        <Fact name="Slot">
          <b>{integer(slot)}</b>
          <span>{integer(iterations)} AES iterations every {integer(slot_millis)} ms</span>
        </Fact>
        <Fact name="Best block">
          <b>{integer(best.number)}</b>
          <span>{best.time ? <>{dateTime(best.time)}, <Age time={best.time} /></> : 'No block since genesis'}</span>
        </Fact>
        <Fact name="Finalised">
          <b>{integer(finalized.number)}</b>
          <span>{finalityLag(status)}</span>
        </Fact>
      </Facts>
      <Ribbon {...status} />
    </div>
  );
}

export function Overview() {
  return (
    <>
      <section aria-label="Clock">
        <Loaded report={useReport<Status>('/v1/status')}>{(status) => <Clock {...status} />}</Loaded>
      </section>
      <div class="columns">
        <div class="stack"><OverviewMain /></div>
        <div class="side"><OverviewSide /></div>
      </div>
    </>
  );
}
