// What the chain has found of a provider's own speed.

import { speed } from '../../core/format.ts';
import { Measured, Timings } from '../../finder/speeds.tsx';
import { Fact, Facts } from '../../parts/index.ts';
import type { Offer, ProviderStatus } from './types.ts';

function runsOf({ surprises, certificate }: ProviderStatus): string {
  if (!surprises) return certificate ? 'Off on this chain' : 'None without a certificate';
  const runs = surprises.speeds.map((run) => (run === null ? 'missed' : speed(run)));
  return `${runs.length > 0 ? `${runs.join(', ')}, with the newest last` : 'None yet'}.${surprises.drawn ? ' One is under way.' : ''}`;
}

export function OwnSpeed({ status, offer: { speed: found } }: { status: ProviderStatus; offer: Offer }) {
  return (
    <div class="card speeds">
      <Facts kind="figures">
        <Fact name="Certified"><b>{found.certified === null ? 'None' : speed(found.certified)}</b><span>1.00 is the reference</span></Fact>
        <Fact name="Measured"><Measured {...found} /></Fact>
      </Facts>
      <Facts kind="rows">
        <Fact name="Surprise runs">{runsOf(status)}</Fact>
        <Timings {...found} />
      </Facts>
      <p class="note">Surprise runs set your prices. Both they and the timings decide how early renters try you.</p>
    </div>
  );
}
