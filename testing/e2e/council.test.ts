// `scripts/chain approve` against the decisions in fixtures/signing.json, which the Rust tests read too.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { fixture } from '../../js/test/support/fixture.ts';
import { ballot, thresholdOf } from '../rig/council.ts';

type Ballot = { name: string; needed: number; open: boolean; other_ayes: number; voted: boolean; calls: string[] };

const { thresholds, ballots } = fixture<{ thresholds: { members: number; needed: number }[]; ballots: Ballot[] }>('signing.json');

it('a motion needs two thirds of the council', () => {
  for (const { members, needed } of thresholds) assert.equal(thresholdOf(members), needed, `of ${members}`);
});

for (const { name, needed, open, other_ayes, voted, calls } of ballots) {
  it(name, () => assert.deepEqual(ballot({ open, threshold: needed, otherAyes: other_ayes, voted }), calls));
}
