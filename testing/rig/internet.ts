// A small internet with no way out, for a process that runs in `scripts/sandbox`:
//
//   this process, the renter ── the router, with the stand-ins ── the provider's host

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Child } from './child.ts';
import type { Rig } from './rig.ts';
import { onNetwork, sandbox } from './sandbox.ts';

/** The public addresses are those set aside for documentation. */
export const RENTER = '198.51.100.2';
export const HOST = '203.0.113.2';
/** An address that is on none of the host's links, as that of a NAT in front of it would be. */
export const HOST_NAT = '192.0.2.99';
export const PUBLIC = { name: 'public.test', address: '192.0.2.10' };
/** The host's own is in a private range, as a real one often is. */
export const NAME_SERVER = '10.9.0.10';
/** One address in each of the private, carrier-grade NAT and link-local ranges. */
export const NOT_PUBLIC = [NAME_SERVER, '172.16.77.10', '192.168.77.10', '100.64.77.10', '169.254.77.10'];
/** The renter's only way to the others. */
export const RENTER_LINK = 'renter';

const ROUTER = { renter: '198.51.100.1', host: '203.0.113.1' };

/** Goes before a command, to run it as the provider's host. The host's network outlasts the command. */
export const AS_HOST = sandbox({ network: 'host', dns: NAME_SERVER });
/** Goes before a command, to run it on the network of the provider's host. */
export const ON_HOST = onNetwork('host');
const ON_ROUTER = onNetwork('router');

function run([program, ...args]: string[], input = ''): string {
  return execFileSync(program, args, { input, encoding: 'utf8' });
}

const ip = (where: string[], ...commands: string[]) => run([...where, 'ip', '-batch', '-'], `${commands.join('\n')}\n`);

export class Internet {
  private readonly standIns: Child[] = [];

  private constructor(private readonly rig: Rig) {}

  static async create(rig: Rig): Promise<Internet> {
    if (ip([], 'route show')) throw new Error('This process has a network already. Run it in scripts/sandbox.');
    ip(
      [],
      'netns add router',
      'netns add host',
      `link add ${RENTER_LINK} type veth peer to-renter netns router`,
      'link add uplink netns host type veth peer to-host netns router',
    );
    const plug = (link: string, address: string) => ['link set lo up', `address add ${address}/24 dev ${link}`, `link set ${link} up`];
    const others = [PUBLIC.address, HOST_NAT, ...NOT_PUBLIC];
    ip(ON_ROUTER, ...plug('to-renter', ROUTER.renter), ...plug('to-host', ROUTER.host), ...others.map((address) => `address add ${address} dev lo`));
    run([...ON_ROUTER, 'tee', '/proc/sys/net/ipv4/ip_forward'], '1');
    ip([], ...plug(RENTER_LINK, RENTER), `route add default via ${ROUTER.renter}`);
    ip(ON_HOST, ...plug('uplink', HOST), `route add default via ${ROUTER.host}`);

    const internet = new Internet(rig);
    await Promise.all([internet.serve(ON_ROUTER, others), internet.serve(ON_HOST, [HOST, '127.0.0.1'])]);
    return internet;
  }

  /** Gives the host one more address, with stand-ins at it. */
  async addToHost(address: string): Promise<void> {
    ip(ON_HOST, `address add ${address} dev lo`);
    await this.serve(ON_HOST, [address]);
  }

  /** Gives a function that lists the visits to any stand-in from now on. */
  watch(): () => string[] {
    const seen = this.standIns.map(({ lines }) => lines.length);
    return () => seen.flatMap((count, place) => this.standIns[place].lines.slice(count));
  }

  private async serve(where: string[], addresses: string[]): Promise<void> {
    const program = [process.execPath, '--import', import.meta.resolve('tsx'), fileURLToPath(new URL('stand-in.ts', import.meta.url))];
    const standIn = this.rig.spawn(`stand-in-${addresses[0]}`, [...where, ...program, PUBLIC.name, ...addresses]);
    await standIn.waitForLine(/^ready$/);
    this.standIns.push(standIn);
  }
}
