// The file that `tenure uptime prove` prints.

import { u8aToHex } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { textOf } from '../input.ts';
import { decodeExhibit, type Exhibit, exhibitFormat } from './opening.ts';

const VERSION = 1;
const MAX_KIB = 256;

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

function parse(file: string | Uint8Array): Record<string, unknown> | null {
  const text = textOf('A proof file', file, MAX_KIB);
  try {
    return JSON.parse(text) as Record<string, unknown> | null;
  } catch {
    // The parser's own words quote the text, which may be a key that was given by mistake.
    throw new TypeError('The proof file is not JSON.');
  }
}

/** Gives a file's exhibit, which is yet to be verified. A file that describes its proof falsely is refused. */
export function parseProofFile(text: string | Uint8Array): Exhibit {
  const file = parse(text);
  if (file?.version !== VERSION) throw new TypeError(`The file is not a version ${VERSION} uptime proof.`);
  const exhibit = decodeExhibit(file.proof as string);
  const spelling = (value: unknown) => (typeof value === 'string' ? value.trim().toLowerCase().replace(/^0x/, '') : JSON.stringify(value));
  for (const [name, value] of Object.entries(describe(exhibit))) {
    if (spelling(file[name]) !== spelling(value)) throw new InvalidProof(`The file's ${name} does not match its proof.`);
  }
  return exhibit;
}
