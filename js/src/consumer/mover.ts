// Transactions from the heartbeat key's own account. They run beside the heartbeats, which must not wait for a block.

import { setMaxListeners } from 'node:events';
import type { ApiPromise } from '@polkadot/api';
import type { IKeyringPair } from '@polkadot/types/types';
import { encodeAddress } from '@polkadot/util-crypto';
import { challengeCall, contestCall, reportCall } from '../chain/disputes.ts';
import { decimal, xeOf, xusdOf } from '../chain/money.ts';
import { type Call, send } from '../chain/send.ts';
import type { Signer } from '../crypto.ts';
import { messageOf } from '../input.ts';
import { askerOf } from '../machine/channel.ts';
import type { ConsumerEvent } from './events.ts';
import type { Policy } from './findings.ts';
import type { Move, Scene } from './scene.ts';

/** How long before a transaction is tried again. */
const PAUSE_MS = 30_000;
/** The others each have a setting of their own. */
const DISPUTES: Move['to'][] = ['report', 'challenge', 'stay'];

const nameOf = (move: Move) => (move.to === 'contest' ? `contest ${move.epoch}` : move.to === 'challenge' ? `challenge ${move.index}` : move.to);

function accountOf(key: Signer): IKeyringPair {
  const { publicKey } = key;
  return { address: encodeAddress(publicKey), addressRaw: publicKey, publicKey, sign: (message) => askerOf(key).sign(message, { withType: true }) };
}

function planOf(api: ApiPromise, id: string, move: Move): { verb: string; call: () => Call; done: ConsumerEvent } {
  switch (move.to) {
    case 'report':
      return { verb: 'report the second heartbeat', call: () => reportCall(api, id, move), done: { event: 'equivocationReported', sequence: move.first.heartbeat.sequence } };
    case 'contest':
      return { verb: `contest epoch ${move.epoch}`, call: () => contestCall(api, id, move.epoch), done: { event: 'contested', epoch: move.epoch } };
    case 'challenge': {
      const { index, sequence } = move;
      return { verb: `challenge claim ${index}`, call: () => challengeCall(api, id, index, sequence), done: { event: 'challenged', index, sequence } };
    }
    case 'stay':
      return { verb: "cancel the provider's notice", call: () => api.tx.leases.stay(id), done: { event: 'stayed' } };
    case 'giveUp':
      return { verb: 'end the lease', call: () => api.tx.leases.endEarly(id), done: { event: 'gaveUp' } };
  }
}

export class Mover implements Pick<Scene, 'hasJustTried' | 'make'> {
  private readonly account: IKeyringPair;
  private readonly tried = new Map<string, number>();
  private readonly sending = new Map<string, Promise<void>>();
  private readonly over = new AbortController();

  constructor(
    private readonly api: ApiPromise,
    private readonly id: string,
    private readonly duty: Policy & { key: Signer },
    private readonly tell: (event: ConsumerEvent) => void,
  ) {
    this.account = accountOf(duty.key);
    setMaxListeners(0, this.over.signal);
  }

  /** What the policy will need and the key does not have, while there is time to see to it. */
  async lacks(scene: Scene): Promise<ConsumerEvent[]> {
    const [{ review, contestFailures, giveUpSecs }, { bond }, { address }] = [this.duty, scene.lease.rules, this.account];
    const messages: string[] = [];
    if (giveUpSecs !== undefined && ((await scene.standing()).mandate ?? null) === null) messages.push('giveUpSecs does nothing until delegateLease is called.');
    if ((contestFailures || review === 'contest') && ((await xusdOf(this.api, address)).free < bond || (await xeOf(this.api, address)).free === 0n)) {
      messages.push(`Nothing can be contested until the heartbeat key's account, ${address}, has XE for fees and ${decimal(bond)} XUSD for a bond.`);
    }
    return messages.map((message) => ({ event: 'warning', message }));
  }

  hasJustTried(move: Move): boolean {
    for (const [name, at] of this.tried) if (performance.now() - at >= PAUSE_MS) this.tried.delete(name);
    return this.tried.has(nameOf(move)) || this.sending.has(nameOf(move));
  }

  make(move: Move): void {
    if (this.hasJustTried(move) || (DISPUTES.includes(move.to) && !this.duty.disputes)) return;
    const [name, { verb, call, done }] = [nameOf(move), planOf(this.api, this.id, move)];
    const failed = (cause: unknown): ConsumerEvent => ({ event: 'warning', message: `Cannot ${verb} from the heartbeat key's account, ${this.account.address}: ${messageOf(cause)}` });
    const sent = async () => send(this.api, this.account, call(), 'finalized', { signal: this.over.signal });
    this.tried.set(name, performance.now());
    this.sending.set(name, sent().then(() => done, failed).then(this.tell).finally(() => this.sending.delete(name)));
  }

  /** Resolves once all that has been sent has its outcome. */
  async settled(): Promise<void> {
    await Promise.all(this.sending.values());
  }

  stop(): void {
    this.over.abort();
  }
}
