// Each of a renter's commands and flags has its counterpart in the package. No node is needed.
//
// The compiler checks that the functions and options here exist, and the test that none is left out.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { promisify } from 'node:util';
import * as tenure from '../../js/src/index.ts';
import { scratchFolder } from '../../js/test/support/scratch.ts';
import { CHECKOUT, smallBinary } from '../rig/binary.ts';

type Exported = keyof typeof tenure;
/** The package's name for each flag, which its README must have. `null` is for what only a terminal or a service needs. */
type Flags = Record<string, string | null>;
type Last<Name extends Exported> = (typeof tenure)[Name] extends (...all: infer All) => unknown ? (Required<All> extends [...unknown[], infer Options] ? Options : never) : never;

const options = <T>(flags: Record<string, (keyof T & string) | null>): Flags => flags;
const functions = (flags: Record<string, Exported>): Flags => flags;

const EVERYWHERE: Flags = {
  ...{ help: null, version: null, json: null, field: null, yes: null },
  ...functions({ rpc: 'connect', 'key-file': 'readKey', 'keystore-path': 'readKey', 'key-type': 'readKey', account: 'readKey', 'dev-key': 'sr25519', 'data-dir': 'keyFolder' }),
  ...options<tenure.KeyOptions>({ ed25519: 'scheme', 'password-filename': 'password' }),
  ...options<tenure.SendOptions>({ 'rpc-wait': 'signal' }),
};
const SIZE = { ...options<tenure.Resources>({ vcpus: 'vcpus', memory: 'memoryGib', disk: 'diskGib' }), ...options<tenure.Needs>({ duration: 'durationSecs' }) };
const QUALITIES = options<tenure.Wants>({ egress: 'egress', 'no-emulation': 'noEmulation', region: 'region', 'keep-disk': 'keepDiskSecs', 'min-speed': 'minSpeed' });
const CONTENTS = options<tenure.Wants>({ kind: 'kind', image: 'image', ports: 'ports' });
const POLICY = {
  ...options<tenure.CountersignOptions | tenure.LeaseSettings>({ probe: 'probe', review: 'review', 'contest-failures': 'contestFailures', 'give-up-after': 'giveUpSecs' }),
  ...options<tenure.CountersignOptions | tenure.LeaseSettings>({ 'speed-check': 'speedCheck', 'speed-check-every': 'speedCheckSecs' }),
};
const RENTING = {
  ...SIZE,
  ...QUALITIES,
  ...POLICY,
  ...options<tenure.MachineRequest | tenure.DeployRequest>({ provider: 'provider', proven: 'provenCertificate', 'max-cost': 'maxCost', renew: 'renew' }),
  ...options<tenure.MachineRequest | tenure.DeployRequest>({ 'weak-limit': 'weakLimit', hardened: 'hardened', 'heartbeat-key': 'heartbeatKey' }),
  ...options<tenure.RenewalLimits & tenure.RentOptions>({ budget: 'budget', patience: 'patienceSecs', 'no-wait': 'onEvent' }),
  ...functions({ watch: 'countersign' }),
};
const CONTAINER = options<tenure.ServiceOptions>({ service: 'service', replica: 'replica' });
const LOGIN = options<tenure.LoginOptions>({ identity: 'identity' });

const COUNTERPARTS: Record<string, [Exported[], Flags?]> = {
  providers: [['providers'], { ...QUALITIES, ...CONTENTS, ...options<Last<'providers'>>({ all: 'all', sort: 'sort' }) }],
  'lease quote': [['quotes'], { ...SIZE, ...QUALITIES, ...CONTENTS, ...functions({ provider: 'quote' }), ...options<tenure.Needs>({ proven: 'provenCertificate' }) }],
  'lease create': [
    ['createLease', 'rentMachine'],
    {
      ...RENTING,
      ...options<tenure.MachineRequest>({ 'ssh-key': 'sshKey', image: 'image', port: 'ports', 'user-data': 'userData' }),
      ...options<tenure.Request>({ workload: 'workload', 'workload-file': 'workload' }),
      ...functions({ resume: 'resumeMachine' }),
    },
  ],
  'lease list': [['leasesOf'], options<Last<'leasesOf'>>({ consumer: 'consumer', provider: 'provider' })],
  'lease show': [['leaseIdOf', 'leaseById', 'standingOf', 'leaseSpeedOf', 'claimsOf', 'servicesOf']],
  'lease ssh': [['logIn', 'runOn', 'sshConfig'], LOGIN],
  'lease exec': [['openTerminal'], { ...CONTAINER, ...functions({ 'no-terminal': 'execInService' }) }],
  'lease cp': [['copyTo', 'copyFrom', 'copyToService', 'copyFromService'], { ...CONTAINER, ...LOGIN, ...options<tenure.CopyOptions | tenure.ServiceCopyOptions>({ recursive: 'recursive' }) }],
  'lease forward': [['forward', 'forwardToService'], { ...CONTAINER, ...LOGIN }],
  'lease ssh-config': [['sshConfig'], { ...LOGIN, ...options<Last<'sshConfig'>>({ name: 'name' }) }],
  'lease logs': [['readLogs', 'deploymentLogs', 'readServiceLogs', 'followServiceLogs'], { ...CONTAINER, ...options<tenure.LogOptions>({ tail: 'tail' }), ...functions({ follow: 'followLogs' }) }],
  'lease reboot': [['rebootMachine']],
  'lease address': [['accessOf', 'addressesOf']],
  'lease watch': [['countersign', 'contestEpoch', 'challengeClaim', 'reportEquivocation', 'stayLease'], POLICY],
  'lease speed': [['checkSpeed']],
  'lease renew': [['renewLease'], { ...options<Last<'setRenewal'>>({ duration: 'durationSecs', 'max-cost': 'maxCost', budget: 'budget' }), ...functions({ stop: 'stopRenewal' }) }],
  'lease delegate': [['delegateLease'], { ...options<Last<'delegateLease'>>({ bonds: 'bonds' }), ...functions({ revoke: 'revokeMandate' }) }],
  'lease end': [['endLease', 'deleteDeployment'], functions({ delete: 'deleteMachine' })],
  'lease cancel': [['cancelLease']],
  'lease force-settle': [['forceSettleLease']],
  'lease price': [['listPrice'], { ...SIZE, ...options<tenure.Offer>({ multiplier: 'multiplier' }) }],
  deploy: [
    ['deploy', 'readCompose'],
    {
      ...RENTING,
      ...options<tenure.ComposeOptions>({ file: 'files', 'env-file': 'envFiles', profile: 'profiles', 'registry-auth': 'registryAuth' }),
      ...options<tenure.DeployOptions>({ 'wait-timeout': 'rolloutSecs' }),
      ...functions({ 'dry-run': 'quoteDeployment', update: 'updateDeployment', resume: 'resumeDeployment' }),
    },
  ],
  agent: [
    ['watchLeases'],
    {
      ...options<tenure.WatchOptions>({ 'notify-command': 'onNotice', 'notify-after': 'notifyAfter', 'low-xusd': 'lowXusd', 'low-xe': 'lowXe', verbose: 'onEvent', listen: 'listen' }),
      ...functions({ webhook: 'webhook' }),
    },
  ],
  'agent set': [['watchLeases'], POLICY],
  'agent export': [['keyFolder', 'folderStore'], functions({ 'keys-only': 'keyFolder' })],
  'agent import': [['keyFolder', 'folderStore']],
  certificate: [['certificateOf']],
  'timekeepers show': [['timekeepers']],
  balance: [['xeOf', 'xusdOf']],
  fund: [['transfer'], options<tenure.Amounts>({ xe: 'xe', xusd: 'xusd' })],
  transfer: [['transfer', 'quoteTransfer'], options<tenure.Amounts>({ xe: 'xe', xusd: 'xusd' })],
  statement: [['statementOf'], { ...options<tenure.StatementOptions>({ from: 'from', to: 'to' }), ...functions({ csv: 'statementCsv' }) }],
  earnings: [['earningsOf'], functions({ collect: 'collectEarnings' })],
  redeem: [['redeem'], options<Last<'redeem'>>({ xe: 'xe' })],
  bond: [['bondOf'], functions({ add: 'addBond', remove: 'removeBond', withdraw: 'withdrawBond' })],
  doctor: [['nodesOf', 'checkCountersign']],
  'uptime prove': [['fetchExhibit', 'formatProofFile'], options<tenure.Opening>({ interval: 'sequence' })],
  'uptime verify': [['verifyExhibitOnChain', 'parseProofFile'], functions({ root: 'verifyExhibit' })],
  'attestation verify': [['verifyAttestation'], functions({ identifier: 'verifyAttestation', timestamp: 'verifyAttestation', 'public-key': 'verifyAttestation', signature: 'verifyAttestation' })],
  'key generate': [['generateKey'], options<Last<'generateKey'>>({ scheme: 'scheme', words: 'words', password: 'password', 'password-interactive': null, 'output-type': null, network: null })],
  'key address': [['readKey'], options<tenure.Account>({ hex: 'publicKey' })],
};

/** Commands of other roles, and those that serve only a shell, systemd or Substrate's own tools. */
const NOT_A_RENTERS = ['console', 'council', 'chain', 'session', 'timekeepers propose', 'timekeepers status', 'timekeepers vote', 'fish', 'files', 'completions', 'agent unit', 'key inspect'];

const scratch = scratchFolder();
const run = async (...args: string[]) => (await promisify(execFile)(smallBinary(), args)).stdout;

/** The flags of each command that can be run, by its help. */
async function commandsUnder(...path: string[]): Promise<[string, string[]][]> {
  if (NOT_A_RENTERS.includes(path.join(' '))) return [[path.join(' '), []]];
  const help = await run(...path, '--help');
  const below = Array.from(/^Commands:\n(.*?)\n\n/ms.exec(help)?.[1].matchAll(/^ {2}([a-z][\w-]*)/gm) ?? [], ([, name]) => name).filter((name) => name !== 'help');
  const flags = Array.from(help.matchAll(/^ {2}(?:-\w,| {3}) --([\w-]+)/gm), ([, name]) => name);
  const found: [string, string[]][] = below.length === 0 || flags.some((flag) => !['help', 'version'].includes(flag)) ? [[path.join(' '), flags]] : [];
  for (const name of below) found.push(...(await commandsUnder(...path, name)));
  return found;
}

it("each of a renter's commands and flags has a counterpart in the package, which its README names", async () => {
  const commands = await commandsUnder();
  assert.deepEqual(commands.map(([name]) => name).sort(), [...Object.keys(COUNTERPARTS), ...NOT_A_RENTERS].sort());
  const code = (readFileSync(join(CHECKOUT, 'js/README.md'), 'utf8').match(/`[^`\n]+`/g) ?? []).join(' ');
  const gaps = commands.flatMap(([command, flags]) => {
    const [names = [], own = {}] = COUNTERPARTS[command] ?? [];
    const known = { ...EVERYWHERE, ...own };
    const unnamed = [...names, ...flags.flatMap((flag) => known[flag] ?? [])].filter((name) => !new RegExp(`\\b${name}\\b`).test(code));
    return [
      ...names.filter((name) => typeof tenure[name] !== 'function').map((name) => `the package lacks ${name}`),
      ...flags.filter((flag) => !(flag in known)).map((flag) => `${command} --${flag} has no counterpart`),
      ...Object.keys(own).filter((flag) => !flags.includes(flag)).map((flag) => `${command} has no --${flag}`),
      ...unnamed.map((name) => `the README lacks ${name}`),
    ];
  });
  assert.deepEqual(gaps, []);
});

it("a list price is the command line's", async () => {
  for (const [vcpus, memoryGib, diskGib, durationSecs, multiplier] of [[1, 1, 1, 61, 20], [3, 5, 7, 86_399, 1_337], [64, 512, 9_999, 31_536_000, 10_000]]) {
    const flags = `--vcpus ${vcpus} --memory ${memoryGib}GiB --disk ${diskGib}GiB --duration ${durationSecs}s --multiplier ${multiplier / 1_000} --json`;
    assert.deepEqual(JSON.parse(await run('lease', 'price', ...flags.split(' '))), { cost: String(tenure.listPrice({ resources: { vcpus, memoryGib, diskGib }, durationSecs }, multiplier)) });
  }
});

it("each reads the other's keys", async () => {
  const file = scratch('key');
  const addressIn = async (text: string) => (writeFileSync(file, text), [(await tenure.readKey(file)).address, (await run('key', 'address', file)).trim()]);
  for (const scheme of ['sr25519', 'ed25519'] as const) {
    const made = tenure.generateKey({ scheme });
    assert.deepEqual(await addressIn(JSON.stringify(made)), [made.ss58Address, made.ss58Address]);
    for (const form of ['text', 'json']) assert.equal(new Set(await addressIn(await run('key', 'generate', '--scheme', scheme, '--output-type', form))).size, 1);
  }
});
