// What runs, as whom, and how it stops and starts again.

import { MAX_STOP_GRACE_SECS, type Restart, type Service } from '../../manifest/form.ts';
import { refuse } from '../../manifest/messages.ts';
import type { Field, Table } from '../field.ts';
import { count, seconds, wholeNumber } from '../units.ts';
import { splitOnce } from '../value.ts';
import { splitWords } from './words.ts';

const DEFAULT_STOP_GRACE_SECS = 10;

export function readImage(service: Table): string {
  const image = service.text('image');
  if (image) return image;
  service.get('build')?.refuse('a provider builds nothing: push the image, and name it in `image`');
  return service.at('image').refuse('it is missing');
}

export function readCommand(field: Field | undefined): string[] | null {
  if (!field) return null;
  if (Array.isArray(field.value)) return field.texts();
  const { words, operator } = field.parse(splitWords);
  if (operator) field.warn(`no shell runs it, so all from its ${operator} on is ignored: use sh -c`);
  return words;
}

export function parseUser(text: string): Service['user'] {
  const id = (name: string) => (name === 'root' ? 0 : (wholeNumber(name) ?? refuse('a provider cannot look up a name: write ids, as in 1000:1000')));
  const [uid, gid] = splitOnce(text, ':');
  return uid || gid ? { uid: id(uid), gid: gid ? id(gid) : null } : null;
}

export function readStopGrace(service: Table): number {
  const asked = service.parse('stop_grace_period', seconds) ?? DEFAULT_STOP_GRACE_SECS;
  if (asked > MAX_STOP_GRACE_SECS) service.at('stop_grace_period').warn(`it is cut to ${MAX_STOP_GRACE_SECS} seconds`);
  return Math.min(asked, MAX_STOP_GRACE_SECS);
}

const onFailure = (most?: number): Restart => ({ policy: 'on_failure', retries: most || null });

function parseRestart(text: string): Restart {
  if (['', 'no', 'false'].includes(text)) return { policy: 'never' };
  if (['always', 'unless-stopped'].includes(text)) return { policy: 'always' };
  const [word, most] = splitOnce(text, ':');
  return word === 'on-failure' ? onFailure(most === undefined ? most : count(most)) : refuse('it must be no, always, unless-stopped or on-failure');
}

export function readRestart(service: Table, deploy: Table): Restart {
  const short = service.parse('restart', parseRestart);
  const policy = deploy.get('restart_policy')?.table();
  if (!policy) return short ?? { policy: 'never' };
  const condition = policy.text('condition') ?? 'any';
  if (['none', 'no'].includes(condition)) return { policy: 'never' };
  if (['any', 'always', 'unless-stopped'].includes(condition)) return { policy: 'always' };
  return condition === 'on-failure' ? onFailure(policy.parse('max_attempts', count)) : policy.at('condition').refuse('it must be none, on-failure or any');
}
