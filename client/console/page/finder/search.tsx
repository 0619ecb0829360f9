// The search in the masthead. The server reads the text, with the command line's own parsers.

import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { useCell } from '../core/cell.ts';
import { linkTo } from '../core/link.ts';
import { pathOf, request } from '../core/request.ts';
import { looksSecret } from '../core/secret.ts';
import { go, moves } from '../core/use-link.ts';
import { Foreign } from '../parts/index.ts';
import type { Found } from './types.ts';

const MOST_CHARACTERS = 256;

const doubted = (doubt: string): Found => ({ leases: [], account: null, doubt });

async function find(text: string): Promise<Found> {
  if (looksSecret(text)) return doubted('that looks like a secret phrase, so it was not sent: search for your address instead');
  if (text.length > MOST_CHARACTERS) return doubted('that is too long for a lease or an account');
  return request<Found>('GET', pathOf('/v1/search', { q: text })).catch(({ message }: Error) => doubted(message));
}

function Doubt({ id, found: { doubt, leases, account } }: { id: string; found: Found }) {
  return (
    <div class="doubt" id={id} role="alert">
      <p class="error"><Foreign text={doubt ?? ''} /></p>
      {leases.map((lease) => <a key={lease} href={linkTo('lease', lease)}><code>{lease}</code></a>)}
      {account && <a href={linkTo('account', account)}>Show it as an account all the same</a>}
    </div>
  );
}

export function Search() {
  const [[text, setText], [found, setFound], id] = [useState(''), useState<Found | null>(null), useId()];
  /** Counts what outdates an answer, so that a slow one leads nowhere. */
  const turn = useRef(0);
  const forget = () => {
    setFound(null);
    return ++turn.current;
  };
  useEffect(() => void forget(), [useCell(moves)]);

  async function submit(): Promise<void> {
    const asked = forget();
    if (text.trim() === '') return go('#');
    const answer = await find(text.trim());
    if (asked !== turn.current) return;
    if (answer.doubt !== null) setFound(answer);
    else go(answer.account === null ? linkTo('lease', answer.leases[0]) : linkTo('account', answer.account));
  }

  return (
    <form
      class="search"
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        void submit();
      }}
    >
      <input
        type="search"
        aria-label="A lease’s hash, its first 8 digits, or an account"
        aria-invalid={found ? true : undefined}
        aria-describedby={found ? id : undefined}
        placeholder="A lease or an account"
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={({ currentTarget }) => {
          forget();
          setText(currentTarget.value);
        }}
      />
      <button>Find</button>
      {found && <Doubt id={id} found={found} />}
    </form>
  );
}
