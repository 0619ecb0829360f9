// Puts the server's verdict on the chain into words. Every age is the server's, plus the time since it spoke.

import { counted, duration, integer, secondsAfter, visible } from './format.ts';
import type { Lag } from './report.ts';
import type { Block } from './types.ts';

type Aged = Block & { age_ms: number | null };

/** `GET /v1/health`, which the feed sends at every beat. */
export interface Health {
  state: 'current' | 'checking' | 'halted' | 'finality_stalled' | 'syncing' | 'behind' | 'cut_off' | 'unreachable' | 'other_chain';
  age_ms: number | null;
  cause: string | null;
  chain: string | null;
  now: string;
  best: Aged | null;
  finalized: Aged | null;
  peers: number | null;
  sync_target: number | null;
  beat_ms: number;
}

/** How the page stands with its server. `refused` is for the want of a token. */
export type Contact = 'asking' | 'open' | 'lost' | 'refused';

export interface Knowledge {
  contact: Contact;
  /** The last that was heard. */
  health: Health | null;
  /** Since then, or since the page opened. */
  silentSecs: number;
  lag: Lag | null;
  /** Who serves the page. */
  server: 'node' | 'program';
}

export type State = 'asking' | 'live' | 'late' | 'halted' | 'stalled' | 'syncing' | 'isolated' | 'unreachable';

export interface Condition {
  state: State;
  stale: boolean;
  /** A word or two. */
  label: string;
  /** A sentence with the state's age, or nothing while live. */
  why: string;
  /** What follows from it for the reader. */
  advice: string;
  best: Block | null;
}

type Words = [state: State, label: string, why: string, advice: string];

export const nowOf = ({ health, silentSecs }: Knowledge): string | null => health && secondsAfter(health.now, silentSecs);

function ofContact({ contact, health, silentSecs, server }: Knowledge): Words {
  if (contact === 'asking') return ['asking', 'Connecting', 'The page is asking the node.', ''];
  if (contact === 'refused') {
    return ['unreachable', 'Locked', 'This page has no valid token.', 'Open the link that “tenure console” printed. It prints a new one at each start.'];
  }
  const who = server === 'node' ? 'The node is unreachable' : 'The program “tenure console” is unreachable';
  const silence = health ? `it last answered ${duration(silentSecs)} ago` : `it has not answered in ${duration(silentSecs)}`;
  return ['unreachable', 'Unreachable', `${who}: ${silence}.`, 'The chain may have moved on. The page keeps trying.'];
}

function ofChain(health: Health, silentSecs: number): Words {
  const { state, age_ms, cause, best, finalized, sync_target } = health;
  const age = age_ms === null ? null : duration(age_ms / 1_000 + silentSecs);
  const newest = age === null ? 'it has no block since genesis' : `its newest block is ${age} old`;
  const said = cause === null ? '' : `The cause: ${visible(cause)}`;
  switch (state) {
    case 'current':
      return ['live', 'Live', '', ''];
    case 'checking':
      return ['asking', 'Waiting', `The node is waiting for the next block: ${newest}.`, 'Until one comes, it cannot tell whether the chain is running.'];
    case 'halted':
      return ['halted', 'Halted', `The chain has halted: ${newest}.`, 'Nothing can be rented, renewed, ended or paid until blocks come again. If another node has newer ones, only this one is stuck.'];
    case 'finality_stalled': {
      const last = age === null ? 'no block has become final' : `the last final block is ${age} old`;
      const waiting = best && finalized ? `${counted(best.number - finalized.number, 'newer block')} could still be undone. ` : '';
      return ['stalled', 'Finality stalled', `Finality has stalled: ${last}.`, `${waiting}Providers accept no lease until its request is final.`];
    }
    case 'syncing':
    case 'behind': {
      const progress = best && sync_target !== null ? `It has block ${integer(best.number)} of ${integer(sync_target)}. ` : '';
      return ['syncing', 'Syncing', `The node is still syncing: ${newest}.`, `${progress}The chain is further on than this page.`];
    }
    case 'cut_off':
      return ['isolated', 'Cut off', `The node is cut off from its peers: ${newest}.`, 'The chain may be going on without it.'];
    case 'unreachable':
      return ['unreachable', 'Unreachable', `The node is unreachable: ${age === null ? 'it has not answered yet' : `it last answered ${age} ago`}.`, said];
    case 'other_chain':
      return ['unreachable', 'Another chain', 'The node now serves another chain.', said];
    default:
      return ['asking', 'Unknown', 'The node reports a state that this page does not know.', 'Reload the page.'];
  }
}

function ofLag({ cause }: Lag): Words {
  const why = cause === null ? 'The node is too busy to keep this page up to date.' : `The node answered with an error: ${visible(cause)}`;
  return ['late', 'Out of date', why, 'The page keeps trying.'];
}

export function conditionOf(knowledge: Knowledge): Condition {
  const { contact, health, silentSecs, lag } = knowledge;
  const words = contact === 'open' && health ? ofChain(health, silentSecs) : ofContact(knowledge);
  const [state, label, why, advice] = words[0] === 'live' && lag ? ofLag(lag) : words;
  return { state, stale: state !== 'live', label, why, advice, best: health?.best ?? null };
}
