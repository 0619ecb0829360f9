// The files of `docker/monitoring`, as far as they can be checked without a node.

import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { binary, smallBinary } from '../rig/binary.ts';
import { dockerFile } from '../rig/compose.ts';
import { PROMETHEUS_PATH } from '../rig/prometheus.ts';
import { type Course, MINUTES, type Scene, SCENES } from './support/alert-scenes.ts';
import { RULES, rulesIn } from './support/monitoring-files.ts';
import { anchorOf, guide, textOf } from './support/pages.ts';
import { suite } from './support/suite.ts';

const { rig, it } = suite();

async function run(expected: number, ...command: string[]): Promise<string> {
  const child = rig.spawn('command', command, { cwd: rig.folder, env: { ...process.env, PATH: PROMETHEUS_PATH } });
  assert.equal(await child.finish(), expected, child.output);
  return child.output;
}

/** A scene as the series of one target. A node labels its own with its chain, so each scene has a chain too. */
function seriesOf(scene: Scene, name: string): { series: string; values: string }[] {
  const valueAt = (course: Course, minute: number) => (typeof course === 'number' ? course : course(minute)) ?? 'stale';
  return Object.entries(scene).map(([series, course]) => {
    const [metric, own] = series.split(/[{}]/);
    const labels = [own, 'job="tenure-test"', `instance="${name}"`, /^(up|tenure_agent)/.test(metric) ? '' : `chain="${name}"`];
    const values = Array.from({ length: MINUTES + 1 }, (_, minute) => valueAt(course, minute));
    return { series: `${metric}{${labels.filter(Boolean).join(',')}}`, values: values.join(' ') };
  });
}

it('every alert fires in the scenes that are its cause, and never in those that are not', async () => {
  assert.deepEqual(Object.keys(SCENES), RULES.map(({ alert }) => alert));
  const cases = Object.entries(SCENES).flatMap(([alert, scenes]) =>
    (['fires', 'quiet'] as const).flatMap((kind) => {
      assert.ok(scenes[kind].length > 0, alert);
      return scenes[kind].map((scene, place) => ({ alert, kind, scene, name: `${alert} ${kind} ${place}` }));
    }),
  );
  const checks = cases.map(({ alert, kind, name }) => {
    const fired = (label: string) => `max_over_time(ALERTS{alertname="${alert}", alertstate="firing", ${label}="${name}"}[${MINUTES}m])`;
    const expected = kind === 'fires' ? [{ labels: '{}', value: 1 }] : [];
    return { expr: `max(${fired('instance')} or ${fired('chain')})`, eval_time: `${MINUTES}m`, exp_samples: expected };
  });
  const test = { interval: '1m', input_series: cases.flatMap(({ scene, name }) => seriesOf(scene, name)), promql_expr_test: checks };
  writeFileSync(rig.path('scenes.yml'), stringify({ rule_files: [dockerFile('monitoring', 'alerts.yml')], evaluation_interval: '1m', tests: [test] }));
  assert.match(await run(0, 'promtool', 'test', 'rules', 'scenes.yml'), /SUCCESS/);
});

it('every alert has a severity, and links to the section of the troubleshooting guide that names it', () => {
  const page = guide('troubleshooting');
  const sections = new Map(textOf(page).split(/^#+ /m).map((section) => [`${page}#${anchorOf(section.split('\n')[0])}`, section]));
  for (const { alert, labels, annotations } of RULES) {
    assert.match(labels.severity, /^(critical|warning)$/);
    assert.ok(sections.get(annotations.runbook_url)?.includes(`\`${alert}\``), `${annotations.runbook_url} does not name ${alert}`);
  }
  const named = new Set(textOf(page).match(/(?<=`)Tenure[A-Z]\w+(?=`)/g));
  assert.deepEqual([...named].sort(), RULES.map(({ alert }) => alert).sort());
});

function filesIn(folder: string): { name: string; text: string; runs: boolean }[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort().flatMap((name) => {
    const found = statSync(join(folder, name));
    return found.isFile() ? { name, text: readFileSync(join(folder, name), 'utf8'), runs: (found.mode & 0o100) !== 0 } : [];
  });
}

it('either program writes out the shipped files, which Prometheus accepts', async () => {
  for (const [set, program] of [['monitoring', smallBinary()], ['systemd', binary()], ['kubernetes', binary()], ['practice', smallBinary()]]) {
    await run(0, program, 'files', set, '--to', join('shipped', set));
    // `agent unit` prints that one.
    const wanted = filesIn(dockerFile(set)).filter(({ name }) => name !== 'tenure-agent.service');
    assert.deepEqual(filesIn(rig.path('shipped', set)), wanted);
  }
  assert.match(await run(0, 'promtool', 'check', 'config', 'shipped/monitoring/prometheus.yml'), new RegExp(`${RULES.length} rules found`));
});

it("a file that the operator has changed is replaced only by force, and the alerts' links can be made whole", async () => {
  const write = (expected: number, ...flags: string[]) => run(expected, smallBinary(), 'files', 'monitoring', '--to', 'own', ...flags);
  mkdirSync(rig.path('own'));
  writeFileSync(rig.path('own', 'alerts.yml'), 'mine');
  assert.match(await write(1), /alerts\.yml differs.*--force/);
  assert.deepEqual([readdirSync(rig.path('own')), readFileSync(rig.path('own', 'alerts.yml'), 'utf8')], [['alerts.yml'], 'mine']);
  assert.match(await write(2, '--force', '--manual', 'https://git.example/{{ a }}'), /expected an http/);

  await write(0, '--force', '--manual', 'https://git.example/tenure/');
  await write(0, '--manual', 'https://git.example/tenure');
  const links = rulesIn(readFileSync(rig.path('own', 'alerts.yml'), 'utf8')).map(({ annotations }) => annotations.runbook_url);
  assert.deepEqual(links, RULES.map(({ annotations }) => `https://git.example/tenure/${annotations.runbook_url}`));
});
