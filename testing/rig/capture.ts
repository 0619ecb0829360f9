// What passes over a link, as a bystander sees it.

import { readFileSync } from 'node:fs';
import type { Child } from './child.ts';
import type { Rig } from './rig.ts';

const [FILE_HEADER, RECORD_HEADER, ETHERNET_HEADER] = [24, 16, 14];
const TCP = 6;

export interface Flow {
  toPort: number;
  /** The payloads of one direction of one connection, joined, so that no text hides in the cut between two packets. */
  bytes: Buffer;
}

function flowsIn(file: Buffer): Flow[] {
  const flows = new Map<string, { toPort: number; payloads: Buffer[] }>();
  for (let place = FILE_HEADER; place < file.length; ) {
    const end = place + RECORD_HEADER + file.readUInt32LE(place + 8);
    const packet = file.subarray(place + RECORD_HEADER + ETHERNET_HEADER, end);
    const segment = packet.subarray((packet[0] & 0xf) * 4);
    const ends = `${packet[9]} ${packet.toString('hex', 12, 20)} ${segment.toString('hex', 0, 4)}`;
    const flow = flows.get(ends) ?? { toPort: segment.readUInt16BE(2), payloads: [] };
    flow.payloads.push(segment.subarray(packet[9] === TCP ? (segment[12] >> 4) * 4 : 8));
    flows.set(ends, flow);
    place = end;
  }
  return Array.from(flows.values(), ({ toPort, payloads }) => ({ toPort, bytes: Buffer.concat(payloads) }));
}

export class Capture {
  private constructor(
    private readonly tcpdump: Child,
    private readonly file: string,
  ) {}

  /** Records the TCP and UDP over IPv4 on an Ethernet link. */
  static async start(rig: Rig, link: string): Promise<Capture> {
    const file = rig.path(`${link}.pcap`);
    const options = ['-n', '-Z', 'root', '--immediate-mode', '--buffer-size=262144', '--interface', link, '-w', file];
    const tcpdump = rig.spawn('tcpdump', ['tcpdump', ...options, 'ip and (tcp or udp)']);
    await tcpdump.waitForLine(/listening on/);
    return new Capture(tcpdump, file);
  }

  /** Throws if a packet was missed. */
  async stop(): Promise<Flow[]> {
    await this.tcpdump.stop();
    if (!this.tcpdump.lines.includes('0 packets dropped by kernel')) throw new Error(`The capture is not whole:\n${this.tcpdump.tail()}`);
    return flowsIn(readFileSync(this.file));
  }
}
