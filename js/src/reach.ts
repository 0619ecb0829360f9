// Opening a TCP connection to a name with several addresses.
//
// Node.js 20 gives up on each address but the last after 250 ms, which is less than a distant host needs, and then
// throws an error with no message. Here a slow attempt goes on beside the next one, as RFC 8305 has it.

import dns from 'node:dns/promises';
import net, { type Socket } from 'node:net';
import { getSystemErrorMap } from 'node:util';
import { messageOf, printable } from './input.ts';

const HEAD_START_MS = 250;
const MAX_ADDRESSES = 8;

export interface Place {
  host: string;
  port: number;
}

/** No address took the connection. */
export class Unreachable extends Error {
  constructor(
    message: string,
    /** Whether the one address that there is has nothing on that port. */
    readonly refused = false,
  ) {
    super(message);
  }
}

export function placeOf({ protocol, hostname, port }: URL): Place {
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (['https:', 'wss:'].includes(protocol) ? 443 : 80)) };
}

const causeOf = (error: NodeJS.ErrnoException) => getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? messageOf(error);

/** The two families take turns, so that one that is broken does not use up the list. */
async function addressesOf(host: string): Promise<string[]> {
  const found = await dns.lookup(host, { all: true }).catch((cause: NodeJS.ErrnoException) => {
    throw new Unreachable(`the name ${printable(host)} cannot be looked up: ${causeOf(cause)}`);
  });
  const [preferred, others] = [true, false].map((wanted) => found.filter(({ family }) => (family === found[0].family) === wanted));
  const inTurns = found.flatMap((_, place) => [preferred.at(place), others.at(place)]);
  return inTurns.flatMap((one) => one?.address ?? []).slice(0, MAX_ADDRESSES);
}

/** The first connection that any of the host's addresses takes. Once `signal` aborts, the error says how each stood. */
export function reach({ host, port }: Place, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const attempts: { address: string; socket: Socket; error?: NodeJS.ErrnoException }[] = [];
    let waiting: string[] = [];
    let timer: NodeJS.Timeout | undefined;

    const finish = (winner?: Socket) => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      for (const { socket } of attempts) if (socket !== winner) socket.destroy();
      if (winner) resolve(winner.setNoDelay());
    };
    const giveUp = () => {
      finish();
      const causes = attempts.map(({ address, error }) => `${address} port ${port}: ${error ? causeOf(error) : 'no answer in time'}`);
      const refused = attempts.length === 1 && attempts[0].error?.code === 'ECONNREFUSED';
      reject(new Unreachable(causes.join('; ') || `the name ${printable(host)} was not looked up in time`, refused));
    };
    const tryNext = () => {
      clearTimeout(timer);
      const address = waiting.shift();
      if (address === undefined) return attempts.every(({ error }) => error) ? giveUp() : undefined;
      const socket = net.connect({ host: address, port });
      const attempt: (typeof attempts)[number] = { address, socket };
      const failed = (error: Error) => {
        attempt.error = error;
        tryNext();
      };
      attempts.push(attempt);
      // Its taker listens only after this promise has settled, and an error that nobody hears ends the process.
      socket.on('error', () => undefined).once('error', failed).once('connect', () => finish(socket.off('error', failed)));
      timer = setTimeout(tryNext, HEAD_START_MS);
    };
    const begin = (addresses: string[]) => {
      waiting = addresses;
      if (!signal.aborted) tryNext();
    };

    if (signal.aborted) return giveUp();
    signal.addEventListener('abort', giveUp);
    addressesOf(host).then(begin).catch((error: Error) => {
      finish();
      reject(error);
    });
  });
}
