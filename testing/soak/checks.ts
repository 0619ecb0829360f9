// Judging the findings.

import { decimal } from '../../js/src/chain/money.ts';
import type { Findings, LeaseResult, Supply } from './findings.ts';
import type { Life } from './memory.ts';
import { LIE_SECS } from './settings.ts';

export interface Check {
  name: string;
  passed: boolean;
  figures: string;
}

type Verdict = [passed: boolean, figures: string];
type Amounts = Record<string, bigint>;

const FAULTS = ['kill', 'freeze', 'restart', 'partition', 'full disk', 'lie'] as const;
/** The events that take a whole stake or a seat. A forfeit for intervals that were missed is not among them. */
const SLASHES = {
  'lost challenges': 'uptimeClaims.ChallengeLost',
  'heartbeat equivocations': 'uptimeClaims.EquivocationProven',
  'block equivocations': 'validators.EquivocationReported',
  'validators removed': 'validators.ValidatorRemoved',
};
/**
 * The MiB that a process may gain from the third quarter of its life to the fourth. The first half is its warm-up.
 * A tenth is too little for the sawtooth of a node's database, and 8 MiB would be all of a watcher.
 */
const allowedGrowth = (mib: number) => Math.max(mib / 10, Math.min(mib / 5, 8));

const total = <T>(items: T[], value: (item: T) => number) => items.reduce((sum, item) => sum + value(item), 0);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

function agreement({ hashes, height }: Findings): Verdict {
  const [first] = Object.values(hashes);
  const others = Object.keys(hashes).filter((name) => hashes[name] === null || hashes[name] !== first);
  const figures = `${Object.keys(hashes).length - others.length} nodes have final #${height} as ${first?.slice(0, 12)}`;
  return [others.length === 0, others.length > 0 ? `${figures}, but not ${others.join(', ')}` : figures];
}

function addsUp({ genesis, recorded, inAccounts }: Supply, minted: Amounts, burned: Amounts): Verdict {
  const sumOf = (amounts: Amounts) => Object.values(amounts).reduce((sum, amount) => sum + amount, 0n);
  const terms = (sign: string, amounts: Amounts) => Object.entries(amounts).map(([name, amount]) => ` ${sign} ${decimal(amount)} ${name}`).join('');
  const expected = genesis + sumOf(minted) - sumOf(burned);
  const sum = `genesis${terms('+', minted)}${terms('-', burned)} = ${decimal(expected)}`;
  return [recorded === expected && inAccounts === expected, `${sum}; supply ${decimal(recorded)}, in accounts ${decimal(inAccounts)}`];
}

/** Whether each supply is what the events make of its genesis. */
export function supplyVerdicts({ xe, xusd, flows }: Pick<Findings, 'xe' | 'xusd' | 'flows'>): Record<string, Verdict> {
  const { fees, minted, collected, redeemedXe, redeemedXusd, payments, forfeits, bonds } = flows;
  return {
    'XE adds up': addsUp(xe, { minted, collected }, { fees, redeemed: redeemedXe }),
    'XUSD adds up': addsUp(xusd, { redeemed: redeemedXusd }, { payments, forfeits, bonds }),
  };
}

function slashing({ counts, validators, doubleVotes }: Findings): Verdict {
  const found = [...Object.entries(SLASHES).map(([what, event]) => [what, counts[event] ?? 0] as const), ['double votes', doubleVotes] as const];
  const figures = found.map(([what, count]) => `${count} ${what}`).join(', ');
  return [found.every(([, count]) => count === 0) && validators === 4, `${figures}; ${validators} validators`];
}

function challenges({ counts }: Findings): Verdict {
  const count = (event: string) => counts[`uptimeClaims.${event}`] ?? 0;
  const [made, answered] = ['Challenged', 'ChallengeAnswered'].map(count);
  const [audits, passed] = ['Challenged (audit)', 'ChallengeAnswered (audit)'].map(count);
  const figures = `${answered} of ${made}, and ${passed} of the chain's ${audits}, against ${count('Claimed')} claims`;
  return [made > 0 && answered === made && passed === audits, figures];
}

function closing({ leases, wanted, xusd }: Findings): Verdict {
  const [completed, early] = ['Completed', 'EndedEarly'].map((how) => leases.filter(({ status, ending }) => status === 'Closed' && ending === how).length);
  return [completed + early === wanted && xusd.held === 0n, `${completed} completed and ${early} ended by notice, of ${wanted}; ${decimal(xusd.held)} XUSD still held`];
}

function service({ leases, intervals: { strong, medium, weak } }: Findings): Verdict {
  const [all, missed] = [total(leases, (lease) => lease.intervals), total(leases, (lease) => lease.missed)];
  const unpaid = total(leases, (lease) => Math.max(0, lease.signed - (lease.intervals - lease.missed)));
  const figures = `${strong} strong, ${medium} medium, ${weak} weak, ${missed} missed of ${all}; ${unpaid} countersigned and not paid`;
  return [strong > 0 && strong + medium + weak + missed === all && unpaid === 0, figures];
}

function forfeits({ leases, flows }: Findings): Verdict {
  // An outage can take a whole claim, just before the consumer gives its notice.
  const owes = ({ missed, intervals, departed }: LeaseResult) => 20 * missed > intervals || (departed && missed > 0);
  const wrong = leases.filter((lease) => owes(lease) !== lease.forfeited > 0n).length;
  return [wrong === 0, `${decimal(flows.forfeits)} XUSD; ${leases.filter(owes).length} leases missed over 5% or were ended after an empty claim, and ${wrong} were judged otherwise`];
}

function memory({ lives }: Findings): Verdict {
  const longest = Math.max(...lives.map(({ mib }) => mib.length));
  const trend = ({ name, mib }: Life) => {
    const [before, after] = [2, 3].map((quarter) => median(mib.slice((quarter * mib.length) / 4, ((quarter + 1) * mib.length) / 4)));
    const flat = after - before <= allowedGrowth(before);
    return { flat, figures: `${name} ${before.toFixed(1)} to ${after.toFixed(1)}${flat ? '' : ' (grew)'}` };
  };
  // A short life is all warm-up.
  const trends = lives.filter(({ mib }) => mib.length >= 0.4 * longest).map(trend);
  return [trends.length > 0 && trends.every(({ flat }) => flat), `MiB: ${trends.map(({ figures }) => figures).join(', ')}`];
}

function faultsOf(kind: (typeof FAULTS)[number], { faults }: Findings): Verdict {
  const all = faults.filter((fault) => fault.kind === kind);
  const failed = all.filter(({ passed }) => !passed);
  const shown = failed.length > 0 ? failed : all.slice(-1);
  const figures = [`${all.length - failed.length} of ${all.length}`, ...shown.map(({ title, evidence }) => `${title}: ${evidence}`)];
  return [all.length > 0 && failed.length === 0, figures.join('; ')];
}

export function judge(findings: Findings): Check[] {
  const { latestStartSecs, troubles } = findings;
  const verdicts: Record<string, Verdict> = {
    'All nodes agree': agreement(findings),
    ...supplyVerdicts(findings),
    'Nobody was slashed': slashing(findings),
    'Challenges were answered': challenges(findings),
    'Every lease closed': closing(findings),
    'Served intervals were paid': service(findings),
    'Forfeits follow misses': forfeits(findings),
    'The lie dated no lease': [latestStartSecs < LIE_SECS / 2, `the latest start was ${Math.round(latestStartSecs)} s after its block`],
    'Memory is flat': memory(findings),
    'Nothing else broke': [troubles.length === 0, troubles.join('; ') || 'no process ended by itself'],
    ...Object.fromEntries(FAULTS.map((kind) => [`Fault: ${kind}`, faultsOf(kind, findings)])),
  };
  return Object.entries(verdicts).map(([name, [passed, figures]]) => ({ name, passed, figures }));
}

export function table(checks: Check[]): string {
  const width = Math.max(...checks.map(({ name }) => name.length));
  return checks.map(({ name, passed, figures }) => `${passed ? 'ok  ' : 'FAIL'}  ${name.padEnd(width)}  ${figures}`).join('\n');
}
