// OpenSSH's settings for an address that a stranger chose.

import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { badInput, hashOf } from '../input.ts';
import { type Access, userOf } from './access.ts';
import { publicKeyOf } from './keys.ts';
import { isPlain, splitAddress } from './ports.ts';

/** What the host key is filed under, whatever the address. */
export const HOST_ALIAS = 'lease';

export type Settings = Record<string, string | number>;

export interface LoginOptions {
  /** The path of the private key. By default `ssh` tries your agent's, and the usual files in `~/.ssh`. */
  identity?: string;
}

/** Where to connect, and the only host key that will do. It checks `access` again, which may have been stored or edited. */
export function pinned({ address, user, hostKey }: Access): Settings {
  if (typeof address !== 'string') throw new TypeError('access must be what accessOf gives.');
  if (!user || !hostKey) throw new Error("The provider's driver gives this workload no SSH.");
  const { host, port } = splitAddress(address);
  return {
    HostName: host,
    Port: port,
    User: userOf(user),
    KnownHostsCommand: `/bin/echo ${HOST_ALIAS} ${publicKeyOf('hostKey', hostKey)}`,
    HostKeyAlias: HOST_ALIAS,
    HostKeyAlgorithms: 'ssh-ed25519',
    StrictHostKeyChecking: 'yes',
    UserKnownHostsFile: '/dev/null',
    GlobalKnownHostsFile: '/dev/null',
    UpdateHostKeys: 'no',
  };
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function identityOf(identity: string): Settings {
  // The value is not shown, since it may be the key itself.
  if (typeof identity !== 'string' || !isFile(identity)) throw new TypeError('identity must be the path of a private key file that exists.');
  const path = resolve(identity);
  // OpenSSH's versions have no common escape for these.
  if (/["\\\p{Cc}]|\$\{/u.test(path)) throw badInput('identity', 'a path without a double quote, a backslash, "${" or a control character', path);
  return { IdentityFile: `"${path.replaceAll('%', '%%')}"`, IdentitiesOnly: 'yes' };
}

/** For logging in: with a key, never a password that the provider could collect. */
export function session(access: Access, { identity }: LoginOptions): Settings {
  return {
    ...pinned(access),
    PreferredAuthentications: 'publickey',
    ForwardAgent: 'no',
    ForwardX11: 'no',
    // QEMU's network neither refuses nor resets a connection to a guest that is down.
    ConnectTimeout: 30,
    ServerAliveInterval: 15,
    ...(identity === undefined ? {} : identityOf(identity)),
  };
}

/** A `Host` block with which plain `ssh`, `rsync` and editors accept only the signed host key. */
export function sshConfig(access: Access, options: LoginOptions & { name?: string } = {}): string {
  const lines = Object.entries(session(access, options)).map(([setting, value]) => `    ${setting} ${value}\n`);
  const { name = `lease-${hashOf('lease', access.lease).slice(2, 14)}` } = options;
  if (!isPlain(name)) throw badInput('name', 'a word of letters, digits, ".", "_" and "-"', name);
  return `Host ${name}\n${lines.join('')}`;
}
