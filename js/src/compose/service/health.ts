// `healthcheck`, with Docker's defaults.

import type { Healthcheck } from '../../manifest/form.ts';
import type { Field, Table } from '../field.ts';
import { count, seconds } from '../units.ts';
import { textIn } from '../value.ts';

const SHELL = ['/bin/sh', '-c'];

function commandOf(test: Field): string[] | undefined {
  const text = textIn(test.value);
  const [kind, ...words] = text === undefined ? test.texts() : ['CMD-SHELL', text];
  if (kind === 'NONE') return undefined;
  if (words.length === 0 || (kind !== 'CMD' && kind !== 'CMD-SHELL')) test.refuse('a list must be CMD or CMD-SHELL and then a command, or NONE');
  return kind === 'CMD' ? words : [...SHELL, ...words];
}

export function readHealthcheck(service: Table): Healthcheck | null {
  const table = service.get('healthcheck')?.table();
  if (!table) return null;
  const [disabled, test] = [table.flag('disable'), table.get('test')];
  if (!disabled && !test) table.field.warn("it is ignored: it has no `test`, and an image's own check is not run");
  const command = test && !disabled ? commandOf(test) : undefined;
  if (!command) {
    table.dismiss();
    return null;
  }
  // Zero asks for the default too.
  return {
    command,
    interval_secs: table.parse('interval', seconds) || 30,
    timeout_secs: table.parse('timeout', seconds) || 30,
    retries: table.parse('retries', count) || 3,
    start_period_secs: table.parse('start_period', seconds) || 0,
    start_interval_secs: table.parse('start_interval', seconds) || 5,
  };
}
