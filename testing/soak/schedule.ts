// Which fault happens when. It depends on nothing but the settings.

import { createHash } from 'node:crypto';
import type { Settings } from './settings.ts';

const OUTAGES = ['kill', 'freeze', 'restart'] as const;

export type Outage = (typeof OUTAGES)[number];
export type Role = 'validator' | 'timekeeper' | 'provider' | 'consumer';

export type Fault =
  | { kind: Outage | 'full disk'; role: Role; victim: string }
  /** `apart` are the nodes that lose touch with Alice. */
  | { kind: 'partition'; apart: string[] }
  | { kind: 'lie' };

export type Planned = Fault & { atSecs: number; secs: number };

/** Numbers from 0 up to 1. */
function stream(seed: number): () => number {
  let drawn = 0;
  return () => createHash('sha256').update(`${seed} ${drawn++}`).digest().readUInt32LE() / 2 ** 32;
}

export function titleOf(fault: Fault): string {
  if (fault.kind === 'partition') return `partition off ${fault.apart.join(', ')}`;
  return fault.kind === 'lie' ? 'lie about the time' : `${fault.kind}: ${fault.role} ${fault.victim}`;
}

/**
 * Lanes that run side by side, each one fault at a time. All that touches validators is in one lane,
 * so that only a partition stops finality. Alice is spared, since the run reads the chain from her.
 */
export function schedule({ seed, minutes, rounds, outageSecs }: Settings): Planned[][] {
  const random = stream(seed);
  const pick = (names: string[]) => names[Math.floor(random() * names.length)];
  const outages = (role: Role, victims: string[], kinds: readonly (Outage | 'full disk')[] = OUTAGES): Fault[] =>
    kinds.map((kind) => ({ kind, role, victim: pick(victims) }));

  function partition(): Fault {
    const partner = pick(['bob', 'charlie', 'dave']);
    const validators = ['bob', 'charlie', 'dave'].filter((name) => name !== partner);
    return { kind: 'partition', apart: [...validators, ...['provider', 'liar'].filter(() => random() < 0.5)] };
  }

  /** Shuffles every round's faults over the part of the run from `from` to `to`. */
  function spread(from: number, to: number, round: () => Fault[]): Planned[] {
    const drawn = Array.from({ length: rounds }, round).flatMap((faults) => faults.map((fault) => ({ fault, order: random() })));
    return drawn
      .sort((a, b) => a.order - b.order)
      .map(({ fault }, place) => ({
        ...fault,
        atSecs: Math.round(60 * minutes * (from + ((to - from) * (place + random() / 2)) / drawn.length)),
        secs: Math.round(outageSecs * (1 + random())),
      }));
  }

  return [
    spread(0, 0.9, () => [
      ...outages('validator', ['dave'], [...OUTAGES, 'full disk']),
      ...outages('timekeeper', ['bob', 'charlie']),
      partition(),
    ]),
    // A leak shows only in a long life, so the provider's last one is half of the run, and one watcher is never ended.
    [
      ...spread(0, 0.5, () => outages('provider', ['provider'], ['kill', 'restart', 'full disk'])),
      ...spread(0.5, 0.9, () => outages('provider', ['provider'], ['freeze'])),
    ],
    spread(0, 0.9, () => [
      ...outages('consumer', ['watcher-1'], ['kill', 'restart', 'full disk']),
      ...outages('consumer', ['watcher-0'], ['freeze']),
    ]),
    spread(0.1, 0.7, () => [{ kind: 'lie' }]),
  ];
}
