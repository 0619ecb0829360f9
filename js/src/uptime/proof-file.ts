// The file that `tenure uptime prove` prints.

import { u8aToHex } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { badInput, messageOf } from '../input.ts';
import { decodeExhibit, type Exhibit, exhibitFormat } from './opening.ts';

const VERSION = 1;

/** What the file repeats of its proof, for readers. */
const describe = ({ parties, claim, opening }: Exhibit) => ({
  lease: u8aToHex(parties.lease),
  provider: u8aToHex(parties.provider),
  heartbeat_key: u8aToHex(parties.heartbeatKey),
  claim: claim.frame.index,
  root: u8aToHex(claim.root),
  interval: opening.sequence,
  tier: opening.interval.tier,
});

/** The text that `tenure uptime verify` reads. */
export const formatProofFile = (exhibit: Exhibit): string =>
  JSON.stringify({ version: VERSION, ...describe(exhibit), proof: u8aToHex(exhibitFormat(exhibit)) }, null, 2);

function parse(text: string): Record<string, unknown> | null {
  if (typeof text !== 'string') throw badInput('A proof file', 'text', text);
  try {
    return JSON.parse(text) as Record<string, unknown> | null;
  } catch (cause) {
    throw new TypeError(`The proof file is not JSON: ${messageOf(cause)}`);
  }
}

/** Gives a file's exhibit, which is yet to be verified. A file that describes its proof falsely is refused. */
export function parseProofFile(text: string): Exhibit {
  const file = parse(text);
  if (file?.version !== VERSION) throw new TypeError(`The file is not a version ${VERSION} uptime proof.`);
  const exhibit = decodeExhibit(file.proof as string);
  const spelling = (value: unknown) => (typeof value === 'string' ? value.trim().toLowerCase().replace(/^0x/, '') : JSON.stringify(value));
  for (const [name, value] of Object.entries(describe(exhibit))) {
    if (spelling(file[name]) !== spelling(value)) throw new InvalidProof(`The file's ${name} does not match its proof.`);
  }
  return exhibit;
}
