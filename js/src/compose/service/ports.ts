// `ports` and `expose`.

import { isIP } from 'node:net';
import { byPort, MAX_ITEMS, type Publication, type Service, sortedPorts } from '../../manifest/form.ts';
import { demand } from '../../manifest/messages.ts';
import type { Field, Table } from '../field.ts';
import { wholeNumber } from '../units.ts';
import { splitOnce } from '../value.ts';

const LAST_PORT = 65_535;

/** One entry of `ports`. What it leaves out is empty. */
interface Written {
  address: string;
  published: string;
  target: string;
  protocol: string;
}

function writtenIn(entry: Field): Written {
  if (entry.value instanceof Map) {
    const long = entry.table();
    const text = (key: string) => long.text(key) ?? '';
    long.only('mode', 'ingress');
    return { address: text('host_ip'), published: text('published'), target: long.need('target').text(), protocol: text('protocol') };
  }
  const [numbers, protocol = ''] = splitOnce(entry.text(), '/');
  const parts = numbers.split(':');
  const [target = '', published = ''] = [parts.pop(), parts.pop()];
  return { address: parts.join(':'), published, target, protocol };
}

function isEverywhere(bracketed: string): boolean {
  const address = bracketed.replace(/^\[|\]$/g, '');
  demand(address === '' || (isIP(address) !== 0 && !address.includes('%')), 'what stands before the ports must be an IP address');
  return /^[0:.]*$/.test(address);
}

/** At least one port. Of a long range, only enough to be refused as too many. */
function range(numbers: string, protocol: string): string[] {
  demand(/^(|tcp|udp)$/i.test(protocol), 'the protocol must be tcp or udp');
  const [start, end = start] = splitOnce(numbers, '-');
  const [first = 0, last = 0] = [start, end].map((number) => wholeNumber(number.trim(), LAST_PORT));
  demand(first >= 1 && first <= last, 'a port is a number from 1 to 65535, as in 8080:80, 53:53/udp or 81-82:81-82');
  const suffix = protocol.toLowerCase() === 'udp' ? '/udp' : '';
  return Array.from({ length: Math.min(last - first, MAX_ITEMS) + 1 }, (_, step) => `${first + step}${suffix}`);
}

/** `unnumbered` are those to publish under any number. */
export function readPorts(service: Table): Pick<Service, 'ports' | 'expose'> & { unnumbered: string[] } {
  const [numbered, unnumbered, exposed] = [new Map<string, Publication>(), new Set<string>(), new Set<string>()];
  const checkCount = () => demand(Math.max(exposed.size, numbered.size + unnumbered.size) <= MAX_ITEMS, `there are more than ${MAX_ITEMS} ports`);

  function add({ address, published, target, protocol }: Written, entry: Field): void {
    const targets = range(target, protocol);
    const outside = published === '' || published === '0' ? [] : range(published, protocol);
    if (!isEverywhere(address)) {
      entry.warn(`${targets[0]} is bound to one address, so it is not published: \`lease forward\` reaches it`);
      for (const port of targets) exposed.add(port);
    } else if (outside.length === 0) {
      for (const port of targets) unnumbered.add(port);
    } else {
      demand(targets.length === 1 || targets.length === outside.length, 'two ranges differ in length');
      targets.forEach((port, index) => numbered.set(`${outside[index]}:${port}`, { published: outside[index], target: parseInt(port, 10) }));
    }
    checkCount();
  }

  for (const entry of service.list('ports')) {
    const written = writtenIn(entry);
    entry.blame(() => add(written, entry));
  }
  for (const entry of service.list('expose')) {
    entry.parse((text) => {
      const [numbers, protocol = ''] = splitOnce(text, '/');
      for (const port of range(numbers, protocol)) exposed.add(port);
      checkCount();
    });
  }
  return { ports: [...numbered.values()], expose: sortedPorts(exposed), unnumbered: sortedPorts(unnumbered) };
}

/** Publishes each unnumbered port under its own number, or the next that is free. All services together have too few to take them all. */
export function numberPorts(drafts: { service: Service; unnumbered: string[] }[]): void {
  const taken = new Set(drafts.flatMap(({ service }) => service.ports.map(({ published }) => published)));
  for (const { service, unnumbered } of drafts) {
    for (const port of unnumbered) {
      let published = port;
      while (taken.has(published)) published = published.replace(/\d+/, (number) => `${(Number(number) % LAST_PORT) + 1}`);
      taken.add(published);
      service.ports.push({ published, target: parseInt(port, 10) });
    }
    service.ports.sort((a, b) => byPort(a.published, b.published));
  }
}
