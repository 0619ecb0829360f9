// The ways into the forms from the other views. Each only fills a form in, and starts nothing.

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { type Fields, linkTo } from '../core/link.ts';
import { useReport } from '../core/use-report.ts';
import { useOwn } from '../lease/own/reports.ts';
import type { Lease } from '../lease/types.ts';
import { Account } from '../parts/index.ts';
import type { FormName } from './forms.ts';
import { TICKED } from './order.ts';
import { begin, isOver, pathTo } from './program.ts';
import { Signature } from './prompts.tsx';
import { Trouble } from './remarks.tsx';
import { sourceOf, useSigner } from './signer.ts';
import type { Action } from './types.ts';
import { useWork } from './use-work.ts';

export const Start = ({ form, fields, children }: { form: FormName; fields?: Fields; children: ComponentChildren }) => (
  <a class="button" href={linkTo('act', form, fields)}>{children}</a>
);

export function SigningAs() {
  const { address } = useSigner();
  return <a class="signing-as" href={linkTo('act')}>{address ? <>Signing as <Account address={address} plain /></> : 'Choose who signs'}</a>;
}

function runsContainers(workload: string): boolean {
  try {
    return (JSON.parse(workload) as { kind?: unknown } | null)?.kind === 'compose';
  } catch {
    return false;
  }
}

export function LeaseButtons({ lease: shown }: { lease: Lease }) {
  const { lease, consumer, status, ending, workload } = shown;
  const [{ address, wallet }, own] = [useSigner(), useOwn(shown).value];
  const runs = status === 'active' && ending === null;
  if (!runs && status !== 'requested') return null;
  if (address !== consumer) return <p class="note">Only its renter can renew or end it. <a href={linkTo('act')}>Choose who signs</a>.</p>;
  if (!runs) return <div class="buttons"><Start form="cancel" fields={{ lease }}>Cancel the request</Start></div>;
  // A lease that was rented elsewhere has no section of logs in which to offer this.
  const isUnknown = wallet && own && !own.has_heartbeat_key && !own.has_consumer_key;
  return (
    <>
      <div class="buttons">
        <Start form="renew" fields={{ lease }}>Renew</Start>
        {runsContainers(workload) && <Start form="update" fields={{ update: lease }}>Update its services</Start>}
        <Start form="end" fields={{ lease }}>End the lease</Start>
      </div>
      {isUnknown && <Unlock consumer={consumer} />}
    </>
  );
}

/** A wallet lets the program into the private channel with one signature, which costs nothing. */
export function Unlock({ consumer }: { consumer: string }) {
  const [[id, setId], work] = [useState<string | null>(null), useWork()];
  const action = useReport<Action>(id === null ? null : pathTo(id)).value;
  if (action?.signing && !isOver(action)) return <Signature key={action.signing.number} action={action} signing={action.signing} />;
  const unlock = async () => {
    await sourceOf(consumer);
    setId(await begin({ kind: 'unlock', fields: {}, wallet: consumer }));
  };
  return (
    <>
      <Trouble cause={work.error?.message ?? action?.error} />
      <div class="buttons"><button onClick={() => work.run(unlock)}>Unlock its logs with your wallet</button></div>
    </>
  );
}

export function AccountButtons({ account }: { account: string }) {
  const isOwn = useSigner().address === account;
  return (
    <>
      <Start form="transfer" fields={{ to: isOwn ? null : account }}>{isOwn ? 'Send money' : 'Send it money'}</Start>
      {isOwn && <Start form="redeem">Redeem XE</Start>}
    </>
  );
}

export function EarningsButtons({ account }: { account: string }) {
  if (useSigner().address !== account) return <p class="note">Only this account can redeem its XE. <a href={linkTo('act')}>Choose who signs</a>.</p>;
  return <Start form="redeem">Redeem XE</Start>;
}

export function ProviderButtons({ provider, size }: { provider: string; size: Record<string, string> }) {
  return (
    <>
      <Start form="rent" fields={{ provider, ...size }}>Rent</Start>
      <Start form="deploy" fields={{ provider, duration: size.duration, 'min-speed': size['min-speed'] }}>Deploy</Start>
    </>
  );
}

export function MotionButtons({ motion: { motion, closable } }: { motion: { motion: string; closable: boolean } }) {
  return (
    <>
      <Start form="vote" fields={{ motion }}>Vote for it</Start>
      <Start form="vote" fields={{ motion, no: TICKED }}>Vote against it</Start>
      {closable && <Start form="close" fields={{ motion }}>Close it</Start>}
    </>
  );
}

export const CouncilButtons = () => (
  <>
    <Start form="set">Propose new parameters</Start>
    <Start form="propose">Propose a call</Start>
  </>
);

export const TimekeeperButtons = ({ keys }: { keys: string[] }) => <Start form="timekeepers" fields={{ keys: keys.join('\n') }}>Propose new timekeepers</Start>;
