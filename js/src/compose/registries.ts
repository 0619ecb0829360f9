// The logins in a Docker `config.json`.

import { isUtf8 } from 'node:buffer';
import { entriesOf, type Login, type Manifest } from '../manifest/form.ts';
import { demand, placed, refuse, shown } from '../manifest/messages.ts';
import { sortedNames } from '../manifest/names.ts';
import type { Reading } from './reading.ts';
import { splitOnce } from './value.ts';

const HUB = 'docker.io';
const ENTRY_KEYS = ['auth', 'username', 'password', 'identitytoken'] as const;
const INSTEAD = 'give a file that has its `username` and `password` under `auths`';

type Entry = Partial<Record<(typeof ENTRY_KEYS)[number], string>>;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null && !Array.isArray(value);
const isEntry = (value: unknown) => isObject(value) && ENTRY_KEYS.every((key) => ['string', 'undefined'].includes(typeof value[key]));

function parseConfig(text: string): { auths: Record<string, Entry>; helped: string[] } | undefined {
  let config: unknown;
  try {
    config = JSON.parse(text);
  } catch {
    // The parser's own words quote the text.
  }
  if (!isObject(config)) return undefined;
  const { auths = {}, credHelpers = {} } = config;
  if (!isObject(auths) || !isObject(credHelpers) || !Object.values(auths).every(isEntry)) return undefined;
  return { auths: auths as Record<string, Entry>, helped: Object.keys(credHelpers) };
}

/** Docker writes some registries as URLs, and its Hub has three names. */
function hostOf(address: string): string {
  const host = splitOnce(splitOnce(address, '://')[1] ?? address, '/')[0].toLowerCase();
  return ['index.docker.io', 'registry-1.docker.io'].includes(host) ? HUB : host;
}

function registryOf(image: string): string {
  const [first, rest] = splitOnce(image, '/');
  return rest !== undefined && (/[.:]/.test(first) || first === 'localhost') ? hostOf(first) : HUB;
}

function loginOf({ auth, username = '', password, identitytoken }: Entry): Login {
  demand(!identitytoken, `is an identity token: ${INSTEAD}`);
  if (!auth) return { username, password: password || refuse(`is kept by a credential helper: ${INSTEAD}`) };
  const bytes = Buffer.from(auth, 'base64');
  const [name, secret] = splitOnce(bytes.toString(), ':');
  demand(bytes.toString('base64') === auth && isUtf8(bytes) && secret !== undefined, 'is not username:password in Base64');
  return { username: name, password: secret };
}

/** Those for the manifest's images, and no others. */
export function readLogins(path: string, { services }: Manifest, reading: Reading): Record<string, Login> {
  const file = shown(path);
  const { auths, helped } = parseConfig(reading.readText(path)) ?? refuse(`${file}: it is not a Docker config.json`);
  // Of two entries for one host, the first counts.
  const entries = new Map([...helped.map((address): [string, Entry] => [address, {}]), ...entriesOf(auths).reverse()].map(([address, entry]) => [hostOf(address), entry]));
  const logins = new Map<string, Login>();
  for (const registry of sortedNames(Object.values(services).map(({ image }) => registryOf(image)))) {
    const entry = entries.get(registry);
    if (entry) logins.set(registry, placed(() => `${file}: the login for ${shown(registry)} `, () => loginOf(entry)));
  }
  if (logins.size === 0) reading.warn(`${file} has no login for the registry of any image`);
  return Object.fromEntries(logins);
}
