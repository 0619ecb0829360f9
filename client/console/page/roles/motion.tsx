// One open motion: what it would change, what could go wrong, and how the vote stands.

import { deadline, integer } from '../core/format.ts';
import { useHealth } from '../core/use-health.ts';
import { Account, Badge, Command, Fact, Facts, Foreign, Identifier, Notice, Verbatim } from '../parts/index.ts';
import { MotionActions } from './slots.ts';
import type { Change, Motion } from './types.ts';

function Changed({ change }: { change: Change }) {
  const line = (kind: string, word: string, text: string) => <li class={kind}><span>{word}</span> <code><Foreign text={text} /></code></li>;
  return (
    <li>
      <b><Foreign text={change.name} /></b>
      {'old' in change ? (
        <ul>{line('old', 'From', change.old)}{line('new', 'To', change.new)}</ul>
      ) : (
        <ul>
          {change.removed.map((item) => line('old', 'Loses', item))}
          {change.added.map((item) => line('new', 'Gains', item))}
          {change.removed.length + change.added.length === 0 && <li class="note">No entry is lost or gained. Only their order or number changes.</li>}
        </ul>
      )}
    </li>
  );
}

function Hazards({ motion: { hazards, unchecked } }: { motion: Motion }) {
  if (unchecked !== null) return <Notice tone="busy"><b>Not checked for hazards:</b> <Foreign text={unchecked} />.</Notice>;
  if (hazards === null) return <p class="loading">Checking it for hazards…</p>;
  if (hazards.length === 0) return <p class="note">The last check found no hazard. It is made again before a vote.</p>;
  return (
    <Notice tone="bad">
      <b>It could do harm</b>
      <ul class="hazards">{hazards.map((hazard) => <li key={hazard}><Foreign text={hazard} /></li>)}</ul>
    </Notice>
  );
}

const Voters = ({ all }: { all: string[] }) => <span class="voters">{all.length === 0 ? 'Nobody' : all.map((it) => <Account key={it} address={it} />)}</span>;

export function MotionCard({ motion, members }: { motion: Motion; members: string[] }) {
  const [{ ayes, nays, needed, ends, text, unreadable, unknown_calls, changes }, { best }] = [motion, useHealth()];
  return (
    <article class="card motion" data-key={motion.motion}>
      <header>
        <h4>Motion {integer(motion.index)}: <Foreign text={motion.subject ?? 'a call that cannot be read'} /></h4>
        <Badge tone={ayes.length >= needed ? 'good' : 'busy'}>{integer(ayes.length)} of {integer(needed)} ayes</Badge>
        {motion.closable && <Badge tone="plain">Anyone may close it</Badge>}
      </header>
      {unreadable !== null && <Notice tone="bad"><b>Its call cannot be read:</b> <Foreign text={unreadable} /></Notice>}
      {unknown_calls.length > 0 && <Notice tone="busy">This program does not know <Foreign text={unknown_calls.join(', ')} />, and shows it as the node describes it.</Notice>}
      {motion.cut && <Notice tone="busy"><b>This is not all of it.</b> Read the whole with <Command text="tenure council status" />.</Notice>}
      {changes.length > 0 && <ul class="changes" aria-label="What it changes">{changes.map((change, place) => <Changed key={place} change={change} />)}</ul>}
      {unreadable === null && <Hazards motion={motion} />}
      {text !== null && <Verbatim label={`The call of motion ${motion.index}`} text={text} />}
      <Facts kind="rows">
        <Fact name="For"><Voters all={ayes} /></Fact>
        <Fact name="Against"><Voters all={nays} /></Fact>
        <Fact name="Yet to vote"><Voters all={members.filter((it) => !ayes.includes(it) && !nays.includes(it))} /></Fact>
        {ends !== null && <Fact name="Open until">{best ? deadline(ends, best.number) : `block ${integer(ends)}`}</Fact>}
        <Fact name="Hash"><Identifier id={motion.motion} /></Fact>
      </Facts>
      <div class="buttons"><MotionActions motion={motion} members={members} /></div>
    </article>
  );
}
