// What a renter is told: the notices of `tenure agent`.

import { randomBytes } from 'node:crypto';
import { decimal } from '../chain/money.ts';

const DEEDS = {
  silent: 'shows no heartbeats. Intervals that it does not serve are refunded',
  missed: 'has missed intervals, which are refunded',
  vanished: 'has vanished, and the chain has ended the lease',
  unanswered: 'never answered the request',
  challengeLost: 'has lost a challenge, and the chain has ended the lease',
  equivocation: 'has signed two heartbeats for one interval',
  falseClaim: 'has claimed signatures that were never made',
  falseHeartbeat: 'has sent a heartbeat that fails its checks',
};

export type Fault = keyof typeof DEEDS;

export type News =
  | { event: 'probeFailing' | 'tooSlow' | 'speedUnchecked' | 'unwatched'; cause: string }
  | { event: 'leaseEnding'; secondsLeft: number }
  | { event: 'budgetEnding'; budget: bigint; spent: bigint }
  | { event: 'lowFunds'; currency: 'XUSD' | 'XE'; free: bigint; needed: bigint }
  | { event: 'refund'; amount: bigint; total: bigint }
  | { event: 'providerFault'; fault: Fault }
  | { event: 'leaseClosed'; reason: string; burned: bigint; refunded: bigint }
  | { event: 'probeRecovered' | 'speedRecovered' | 'providerRecovered' | 'leaseGone' | 'chainLost' | 'chainRecovered' };

export type Notice = News & {
  /** The same in every attempt to deliver it. */
  id: string;
  time: bigint;
  account: string;
  lease?: string;
  /** The same in a sentence. */
  text: string;
};

const spanOf = (secs: number) => (secs < 120 ? `${secs} s` : secs < 7_200 ? `${Math.floor(secs / 60)} minutes` : `${Math.floor(secs / 3_600)} hours`);

function sentenceOf(news: News): string {
  switch (news.event) {
    case 'probeFailing':
      return `The probe is failing: ${news.cause}`;
    case 'probeRecovered':
      return 'The probe passes again.';
    case 'tooSlow':
      return `Three of the last five speed checks have failed, so nothing is signed until three of five pass. You still pay, so consider ending the lease. ${news.cause}`;
    case 'speedRecovered':
      return 'The speed checks pass again, so signing goes on.';
    case 'speedUnchecked':
      return `Its speed cannot be checked. Unless you have barred the check yourself, doubt the provider. ${news.cause}`;
    case 'leaseEnding':
      return `It ends in ${spanOf(news.secondsLeft)}, and nothing is renewing it.`;
    case 'budgetEnding':
      return `It has cost ${decimal(news.spent)} XUSD, and its budget of ${decimal(news.budget)} cannot pay another term.`;
    case 'lowFunds':
      return `It has ${decimal(news.free)} ${news.currency} free, and should have ${decimal(news.needed)}.`;
    case 'refund':
      return `${decimal(news.amount)} XUSD were refunded, which makes ${decimal(news.total)} in all.`;
    case 'providerFault':
      return `The provider ${DEEDS[news.fault]}.`;
    case 'providerRecovered':
      return 'The provider shows heartbeats again.';
    case 'leaseClosed':
      return `It closed (${news.reason}): ${decimal(news.burned)} XUSD paid, ${decimal(news.refunded)} XUSD refunded.`;
    case 'leaseGone':
      return 'It closed while nothing was watching, and the chain no longer keeps it. A statement shows what was refunded.';
    case 'unwatched':
      return `It cannot be watched: ${news.cause}`;
    case 'chainLost':
      return 'No new block is seen, so its leases cannot be countersigned for long.';
    case 'chainRecovered':
      return 'New blocks are seen again.';
  }
}

export function noticeOf(news: News, about: Pick<Notice, 'time' | 'account' | 'lease'>): Notice {
  const subject = about.lease ? `Lease ${about.lease.slice(0, 14)}` : `Account ${about.account}`;
  return { id: randomBytes(16).toString('hex'), ...news, ...about, text: `${subject}: ${sentenceOf(news)}` };
}
