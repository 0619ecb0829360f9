// What is said beside a button that starts something.

import { useHealth } from '../core/use-health.ts';
import { Foreign, Notice } from '../parts/index.ts';
import { asSentence } from './order.ts';
import { useSession } from './signer.ts';

export const Trouble = ({ cause }: { cause?: string | null }) =>
  cause ? <p class="notice bad trouble" role="alert"><Foreign text={asSentence(cause)} /></p> : null;

/** It forbids nothing, since the council must be able to act on a chain that is in trouble. */
export function StaleWarning() {
  const { stale, why } = useHealth();
  if (!stale) return null;
  return (
    <Notice tone="bad">
      <b>The chain’s data is not current.</b> {why} Prices and balances may have changed, and what you send may be carried out much later, or never.
    </Notice>
  );
}

/** A button's words, which own up to stale data too. */
export const useDespite = (words: string): string => (useHealth().stale ? `${words} all the same` : words);

const WATCHERS = {
  console: 'This program watches what you rent, for as long as it runs.',
  idle: 'This program will watch what you rent, for as long as it runs.',
  agent: 'Your agent watches what you rent.',
};

export function Watching() {
  const session = useSession();
  if (!session) return null;
  if (session.watcher !== 'none') return <p class="note">{WATCHERS[session.watcher]}</p>;
  return (
    <Notice tone="busy">
      <b>Nothing watches what you rent.</b> <Foreign text={asSentence(session.watcher_cause ?? '')} /> Until something does, you get no evidence of an outage.
    </Notice>
  );
}
