// Values within a line.

import type { ComponentChildren } from 'preact';
import { abridged, amount, visible } from '../core/format.ts';
import { linkTo } from '../core/link.ts';

export type Tone = 'good' | 'busy' | 'bad' | 'plain';

/** Text that a stranger wrote. `bdi` keeps its direction from spreading. */
export const Foreign = ({ text }: { text: string }) => <bdi>{visible(text)}</bdi>;

/** A block of a stranger's text. It scrolls, so the keyboard must be able to reach it. */
export const Verbatim = ({ text, label }: { text: string; label: string }) => (
  <div class="verbatim" role="group" aria-label={label} tabIndex={0}>
    <Foreign text={text} />
  </div>
);

/** A whole hash or account, which one click selects. */
export const Identifier = ({ id }: { id: string }) => <code class="identifier">{id}</code>;

/** An account in short, with a mark by which to know it again. Unless `plain`, it leads to the account's view. */
export function Account({ address, plain }: { address: string; plain?: boolean }) {
  const hue = [...address].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 359, 0);
  const looks = { class: 'account', title: address, style: { '--hue': hue } };
  return plain ? <span {...looks}>{abridged(address)}</span> : <a {...looks} href={linkTo('account', address)}>{abridged(address)}</a>;
}

export const Money = ({ micro, unit = 'XUSD' }: { micro: string; unit?: 'XUSD' | 'XE' }) => (
  <span class="money">
    {amount(micro)} <small>{unit}</small>
  </span>
);

export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }) => <span class={`badge ${tone}`}>{children}</span>;

export const Command = ({ text }: { text: string }) => <code class="command">{text}</code>;
