// A provider's certified and measured speed, in a renter's words.

import { speed } from '../core/format.ts';
import { Badge, Fact, Foreign } from '../parts/index.ts';
import type { Provider, Speed } from './types.ts';

export function Certified({ speed: { certified, proven, emulated }, certificate }: Provider) {
  if (emulated) return <><b>Emulated</b><span class="note">held to no speed</span></>;
  if (certified === null) return <><b>None</b><span class="note">{certificate ? 'it has lapsed' : 'no certificate'}</span></>;
  return <><b>{speed(certified)}</b><span class="note">{proven ? <Foreign text={certificate?.tier ?? ''} /> : 'unproven'}</span></>;
}

function remarkOn({ certified, measured, untimed, emulated }: Speed): string {
  if (untimed) return 'takes no timed probes';
  if (measured === null) return emulated ? 'not measured' : 'not measured yet';
  return certified ? `${Math.floor((100 * measured) / certified + 1e-9)}% of certified` : '';
}

export const Measured = (found: Speed) => (
  <>
    <b>{found.measured === null ? 'None' : speed(found.measured)}</b>
    <span class="note">{remarkOn(found)}</span>
    {found.flagged && <Badge tone="bad">Flagged</Badge>}
  </>
);

/** What the sentinels have found, as a row. */
export function Timings({ alone, joint, untimed, emulated }: Speed) {
  const none = emulated ? 'None, since it emulates' : untimed ? 'None, since its endpoint takes no timed probes' : 'None yet. Sentinels time a provider while it has a lease.';
  return <Fact name="Timings">{alone === null || joint === null ? none : `${speed(alone)} alone, and ${speed(joint)} with all providers at once`}</Fact>;
}
