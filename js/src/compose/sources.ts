// Which files make the project, and which variables and profiles it has.

import { realpathSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { refuse, shown } from '../manifest/messages.ts';
import { readVariables } from './dotenv.ts';
import { joined, onPath, realPath, statsOf } from './files.ts';
import type { Given } from './options.ts';
import type { Reading } from './reading.ts';
import type { Variables } from './value.ts';

const NAMES = ['compose.yaml', 'compose.yml', 'docker-compose.yml', 'docker-compose.yaml'];
const OVERRIDES = ['compose.override.yml', 'compose.override.yaml', 'docker-compose.override.yml', 'docker-compose.override.yaml'];

export interface Sources {
  files: string[];
  /** That of the first file, with no link in its path. The paths in every file start from it. */
  folder: string;
  variables: Variables;
  profiles: readonly string[];
}

/** Unlike Compose, it looks in no folder above: whoever can write there would choose what is sent. */
function usualFiles(folder: string, reading: Reading): string[] {
  const [main, override] = [NAMES, OVERRIDES].map((names) => {
    const found = names.filter((name) => statsOf(joined(folder, name)));
    for (const other of found.slice(1)) reading.warn(`${other} is ignored, as there is ${found[0]}`);
    return found.slice(0, 1);
  });
  return main.length > 0 ? [...main, ...override] : refuse(`there is no compose.yaml in ${shown(folder)}: name a Compose file with -f`);
}

export function findSources({ files: named, folder: here, envFiles, profiles, environment }: Given, reading: Reading): Sources {
  const own: Variables = new Map();
  const read = (file: string) => readVariables(file, 'compose', [environment], own, reading);
  const readDefault = (folder: string) => {
    if (envFiles.length === 0 && statsOf(joined(folder, '.env'))?.isFile()) read(joined(folder, '.env'));
  };
  for (const file of envFiles) read(joined(here, file));

  let names = named;
  if (named.length === 0) {
    readDefault(here);
    const list = environment.get('COMPOSE_FILE') ?? own.get('COMPOSE_FILE');
    names = list ? list.split(delimiter) : usualFiles(here, reading);
  }
  const files = names.map((name) => joined(here, name));
  const folder = onPath(files[0], () => realpathSync.native(dirname(files[0])));
  const nearer = new Map(own);
  if (named.length > 0 || (statsOf(here) && realPath(here) !== folder)) readDefault(folder);

  const variables = new Map([...own, ...nearer, ...environment]);
  const listed = (variables.get('COMPOSE_PROFILES') ?? '').split(',').map((name) => name.trim());
  return { files, folder, variables, profiles: profiles.length > 0 ? profiles : listed.filter(Boolean) };
}
