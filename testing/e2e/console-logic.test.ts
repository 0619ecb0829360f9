// The page's rules that need no browser: links, the words for each state, and which reports can be believed.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { amount, duration } from '../../client/console/page/core/format.ts';
import { conditionOf, type Health, type Knowledge, nowOf } from '../../client/console/page/core/health.ts';
import { linkTo, placeOf } from '../../client/console/page/core/link.ts';
import { Reports } from '../../client/console/page/core/report.ts';
import { at, health } from './support/console-samples.ts';

const VIEWS = ['', 'lease', 'provider', 'providers', 'act'];

function knowing(said: object, changes: Partial<Knowledge> = {}): Knowledge {
  return { contact: 'open', health: health(said) as Health, silentSecs: 0, lag: null, server: 'node', ...changes };
}

test('a link gives back whatever was typed into it', () => {
  const typed = 'a&b=c #%+ü\n';
  for (const [key, value] of [['lease', typed], ['providers', ''], ['', '']]) {
    const fields = { size: typed, provider: '5F' };
    assert.deepEqual(placeOf(linkTo(key, value, { ...fields, blank: '', absent: null }), VIEWS), { key, value, fields });
  }
  assert.equal(linkTo(''), '#');
});

test('a released link leads to its view, and a broken one is still read', () => {
  assert.deepEqual(placeOf('#from=mail&lease=0x12', VIEWS), { key: 'lease', value: '0x12', fields: { from: 'mail' } });
  assert.deepEqual(placeOf('#nothing=%zz', VIEWS), { key: 'nothing', value: '%zz', fields: {} });
  assert.equal(placeOf('', VIEWS).key, '');
});

test('each state has its own words, and an age that runs on between beats', () => {
  const states = ['halted', 'finality_stalled', 'syncing', 'cut_off', 'unreachable'];
  const conditions = states.map((state) => conditionOf(knowing({ state, age_ms: 120_000 }, { silentSecs: 3 })));
  assert.deepEqual(conditions.map(({ state }) => state), ['halted', 'stalled', 'syncing', 'isolated', 'unreachable']);
  for (const { stale, why } of conditions) assert.deepEqual([stale, why.includes('2 min 3 s')], [true, true], why);
  assert.equal(nowOf(knowing({}, { silentSecs: 90 })), at(90));
});

test('nothing is live but a current chain, heard just now, with no report held', () => {
  assert.deepEqual([conditionOf(knowing({})).state, conditionOf(knowing({})).stale], ['live', false]);
  const doubts = [
    ...['checking', 'behind', 'other_chain', 'of a later release'].map((state) => knowing({ state })),
    ...(['asking', 'lost', 'refused'] as const).map((contact) => knowing({}, { contact })),
    knowing({}, { lag: { cause: null } }),
    knowing({}, { health: null }),
  ];
  for (const doubt of doubts) assert.ok(conditionOf(doubt).stale && conditionOf(doubt).why !== '', JSON.stringify(doubt));
  assert.equal(conditionOf(knowing({ state: 'halted' }, { lag: { cause: null } })).state, 'halted');
});

test('a report outlasts the node’s trouble as held, and not an answer that it is gone', () => {
  const [reports, path] = [new Reports(), '/v1/leases/0x12'];
  reports.show(path);
  reports.answer(path, 200, 'active');
  reports.answer(path, 503, { error: 'busy' });
  assert.deepEqual([reports.get(path).value, reports.get(path).held, reports.lag], ['active', true, { cause: 'busy' }]);
  reports.answer(path, 404, { error: 'no such lease' });
  assert.deepEqual([reports.get(path).value, reports.get(path).error?.message, reports.lag], [undefined, 'no such lease', null]);
});

test('a private report that fails does not make the chain’s look old', () => {
  const [reports, path] = [new Reports(), '/v1/own/logs'];
  reports.show(path);
  reports.answer(path, 200, 'lines');
  reports.markLate([path]);
  assert.deepEqual([reports.get(path).held, reports.lag], [true, null]);
});

test('after a break, a private report is an earlier reading until it has come again', () => {
  const [reports, path] = [new Reports(), '/v1/own/leases/0x12/reach'];
  reports.show(path);
  reports.answer(path, 200, 'running');
  reports.doubt();
  assert.deepEqual([reports.get(path).held, reports.isInDoubt], [true, false]);
  reports.answer(path, 200, 'running');
  assert.equal(reports.get(path).held, false);
});

test('after a break, the page is in doubt until each report has come again', () => {
  const [reports, paths] = [new Reports(), ['/v1/status', '/v1/providers']];
  for (const path of paths) {
    reports.show(path);
    reports.answer(path, 200, 1);
  }
  reports.doubt();
  const doubts = paths.map((path) => {
    reports.answer(path, 200, 1);
    return reports.isInDoubt;
  });
  assert.deepEqual(doubts, [true, false]);
});

test('a report that nobody shows is forgotten, so that it is never shown again as new', () => {
  const reports = new Reports();
  const stops = [reports.show('/v1/status'), reports.show('/v1/status')];
  reports.answer('/v1/status', 200, 1);
  const values = stops.map((stop) => {
    stop();
    reports.sweep();
    return reports.get('/v1/status').value;
  });
  assert.deepEqual([values, reports.paths], [[1, undefined], []]);
});

test('a path that the feed would refuse gets its own error, and spoils no other', () => {
  const reports = new Reports();
  const [bad, good] = [[`/v1/${'a'.repeat(509)}`, '/v1/a b', '/v1/ü'], Array.from({ length: 25 }, (_, place) => `/v1/${place}`)];
  for (const path of [...bad, ...good]) reports.show(path);
  assert.deepEqual(reports.paths, good.slice(0, 24));
  assert.deepEqual([...bad, good[24], good[0]].map((path) => reports.get(path).error?.status), [400, 400, 400, 429, undefined]);
});

test('amounts are exact, and durations have two units', () => {
  assert.deepEqual(['0', '1', '-1500000', '9007199254740993001'].map(amount), ['0.00', '0.000001', '−1.50', '9,007,199,254,740.993001']);
  assert.deepEqual([-5, 59.6, 3_601, 90_061].map(duration), ['0 s', '1 min', '1 h', '1 d 1 h']);
});
