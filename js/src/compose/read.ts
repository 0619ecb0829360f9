// Reads Compose files into a manifest, as Docker Compose and the binaries read them.
//
// `document/` turns the files into one tree, with no aliases, variables or `extends` left. `project.ts` and `service/` then take from
// that tree what they know. A key that nothing takes gets a warning. A message names a place and never repeats a value, other than a
// name or a path.

import { checkManifest } from '../manifest/check.ts';
import type { Manifest } from '../manifest/form.ts';
import { load } from './document/load.ts';
import { joined } from './files.ts';
import { checkOptions, type Options } from './options.ts';
import { readProject } from './project.ts';
import { Reading } from './reading.ts';
import { readLogins } from './registries.ts';
import { findSources } from './sources.ts';

export type { Options };

export interface Project {
  /** It has passed its check. It holds secrets: do not print it. */
  manifest: Manifest;
  warnings: string[];
  /** The files whose contents are in the manifest, from the project's folder where they are in it. */
  sentFiles: string[];
}

/** Throws a `TypeError`, with a line for each service that is refused. */
export function readCompose(options: Options = {}): Project {
  const given = checkOptions(options);
  const reading = new Reading();
  const sources = findSources(given, reading);
  const manifest = readProject(load(sources, reading), sources, reading);
  if (given.registryAuth !== undefined) manifest.registries = readLogins(joined(given.folder, given.registryAuth), manifest, reading);
  return { manifest: checkManifest(manifest), ...reading.finish() };
}
