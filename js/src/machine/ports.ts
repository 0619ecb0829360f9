// A guest's published ports, and the addresses that a provider gives for them.

import { isIP } from 'node:net';
import { MAX_PORTS } from '../chain/descriptions.ts';
import { badInput } from '../input.ts';
import { oneOf, struct, u16 } from '../scale.ts';

export interface Port {
  number: number;
  protocol: 'tcp' | 'udp';
}

export const portFormat = struct<Port>({ number: u16, protocol: oneOf('protocol', ['tcp', 'udp']) });

export const showPort = ({ number, protocol }: Port): string => (protocol === 'tcp' ? `${number}` : `${number}/udp`);

export const isPortNumber = (digits: string): boolean => /^\d{1,5}$/.test(digits) && Number(digits) >= 1 && Number(digits) <= 65_535;

function portOf(value: number | string): Port {
  const [, digits = '', protocol = 'tcp'] = (['number', 'string'].includes(typeof value) && /^(\d+)(?:\/(tcp|udp))?$/i.exec(`${value}`.trim())) || [];
  if (!isPortNumber(digits)) throw badInput('A port', "from 1 to 65535, such as 8080, '8080/tcp' or '53/udp'", value);
  return { number: Number(digits), protocol: protocol.toLowerCase() as Port['protocol'] };
}

/** The ports as an order writes them: sorted, and each once. */
export function portsOf(values: readonly (number | string)[] = []): string[] {
  if (!Array.isArray(values)) throw badInput('ports', "a list, such as [8080, '53/udp']", values);
  const sorted = Array.from(values, portOf).sort((a, b) => a.number - b.number || a.protocol.localeCompare(b.protocol));
  const ports = [...new Set(sorted.map(showPort))];
  if (ports.length > MAX_PORTS) throw badInput('ports', `at most ${MAX_PORTS}`, ports.length);
  return ports;
}

export const MAX_FORWARDS = 64;

/** Reads `PORT` or `LOCAL:PORT`. With `anyLocal`, a local port of 0 stands for a free one. */
export function forwardOf(port: number | string, anyLocal = false): { local: number; remote: number } {
  const [local, remote = local, ...extra] = `${port}`.split(':');
  const isLocal = isPortNumber(local) || (anyLocal && local === '0');
  if (extra.length > 0 || !isLocal || !isPortNumber(remote)) throw badInput('A port', "from 1 to 65535, such as 8080 or '9000:80'", port);
  return { local: Number(local), remote: Number(remote) };
}

/** Such a word cannot be taken for an option, and means nothing to a shell. */
export const isPlain = (word: string): boolean => typeof word === 'string' && /^[a-z0-9][a-z0-9._-]{0,252}$/i.test(word);

/** Reads a provider's `host:port`, whose host must be a plain name or an IP address. */
export function splitAddress(address: string): { host: string; port: number } {
  const [, bracketed, bare, port = ''] = /^(?:\[(.*)\]|(.*)):(\d+)$/.exec(address) ?? [];
  const host = bracketed ?? bare ?? '';
  // Node.js allows a zone after `%`, where `ssh` would see a token.
  const isHost = isPlain(host) || (isIP(host) !== 0 && !host.includes('%'));
  if (!isHost || !isPortNumber(port)) throw new Error("The provider's address is not a host and a port.");
  return { host: host.toLowerCase(), port: Number(port) };
}
