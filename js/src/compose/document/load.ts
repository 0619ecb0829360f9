// From a project's files to one tree.

import { basename } from 'node:path';
import { shown } from '../../manifest/messages.ts';
import { Scope } from '../interpolate.ts';
import type { Reading } from '../reading.ts';
import type { Sources } from '../sources.ts';
import { textIn, type Value, valueAt } from '../value.ts';
import { Bases } from './extends.ts';
import { parseFile, prepare } from './file.ts';
import { merge } from './merge.ts';

const PROJECT_NAME = 'COMPOSE_PROJECT_NAME';

interface Written {
  path: string;
  document: Value;
}

function nameOf(documents: Written[], { folder, variables }: Sources, reading: Reading): string {
  for (const { path, document } of documents.toReversed()) {
    const name = textIn(valueAt(document, 'name'));
    if (name !== undefined) return new Scope([variables], reading, () => `${shown(path)}: name`).expand(name);
  }
  return basename(folder);
}

/** It also gives the variables the project's name. */
export function load(sources: Sources, reading: Reading): Value {
  const { files, folder, variables } = sources;
  const documents = files.flatMap((path) => parseFile(path, reading).map((document): Written => ({ path, document })));
  if (!variables.has(PROJECT_NAME)) {
    variables.set(PROJECT_NAME, nameOf(documents, sources, reading).toLowerCase().replace(/[^\w-]/g, '').replace(/^[_-]+/, ''));
  }
  const bases = new Bases(variables, reading);
  let tree: Value = null;
  for (const { path, document } of documents) {
    const prepared = prepare(document, path, variables, reading);
    bases.apply(prepared, folder);
    tree = merge(tree, prepared);
  }
  return tree;
}
