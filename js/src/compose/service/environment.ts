// `environment` and `env_file`.

import { shown } from '../../manifest/messages.ts';
import { type Format, readVariables } from '../dotenv.ts';
import type { Field, Table } from '../field.ts';
import { checkRegular, joined, pathWithin, realPath, statsOf } from '../files.ts';
import type { Sources } from '../sources.ts';
import type { Variables } from '../value.ts';

function envFileOf(entry: Field): { path: string; required: boolean; format: Format } {
  if (!(entry.value instanceof Map)) return { path: entry.text(), required: true, format: 'compose' };
  const long = entry.table();
  const format = long.text('format');
  if (format !== undefined && format !== 'raw') long.at('format').refuse('it must be raw, or left out');
  return { path: long.need('path').text(), required: long.flag('required', true), format: format === 'raw' ? format : 'compose' };
}

export function readEnvironment(service: Table, { folder, variables }: Sources): Record<string, string> {
  const all = service.at('environment');
  const { reading } = all;
  if (all.value !== null && !(all.value instanceof Map)) all.refuse('it must be a mapping, or a list of NAME=value');
  const written: Variables = new Map();
  const unset: string[] = [];
  for (const [name, field] of all.entries()) {
    const value = field.value === null ? variables.get(name) : field.text();
    if (value === undefined) {
      field.warn('it has no value, here or in the shell, so it is not set');
      unset.push(name);
      continue;
    }
    if (field.value === null) field.blame(() => reading.substituted.spend(value));
    written.set(name, value);
  }

  const filed: Variables = new Map();
  for (const entry of service.list('env_file')) {
    const { path, required, format } = envFileOf(entry);
    const file = joined(folder, path);
    if (!required && !statsOf(file)) continue;
    entry.blame(() => {
      checkRegular(file);
      readVariables(file, format, [variables, written], filed, reading);
      const real = realPath(file);
      if (pathWithin(folder, real) === undefined) entry.warn(`${shown(real)} is outside the project's folder, and its variables are sent`);
      reading.send(real, folder);
    });
  }
  for (const name of unset) filed.delete(name);
  return Object.fromEntries([...filed, ...written]);
}
