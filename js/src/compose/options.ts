// What a caller asks to have read. No error shows a value, as the variables hold secrets.

import { resolve } from 'node:path';
import { demand } from '../manifest/messages.ts';
import type { Variables } from './value.ts';

export interface Options {
  /** With none, `COMPOSE_FILE` names them, or they have the usual names in `folder`. */
  files?: readonly string[];
  /** Where the paths of these options start. By default, the working folder. */
  folder?: string;
  /** In place of `.env`. */
  envFiles?: readonly string[];
  /** With none, `COMPOSE_PROFILES` names them. */
  profiles?: readonly string[];
  /** The shell's variables. By default, `process.env`. */
  environment?: Readonly<Record<string, string | undefined>>;
  /** The path of a Docker `config.json`. */
  registryAuth?: string;
}

export interface Given extends Required<Omit<Options, 'environment' | 'registryAuth'>> {
  environment: Variables;
  registryAuth?: string;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !(Symbol.iterator in value);
const isTexts = (value: unknown): boolean => Array.isArray(value) && Array.from(value).every(isText);

export function checkOptions(options: Options): Given {
  demand(isObject(options), "The options must be an object, such as { files: ['compose.yaml'] }.");
  const { files = [], folder = '.', envFiles = [], profiles = [], environment = process.env, registryAuth } = options;
  for (const [name, list] of Object.entries({ files, envFiles, profiles })) demand(isTexts(list), `${name} must be a list of texts.`);
  for (const [name, path = ''] of Object.entries({ folder, registryAuth })) demand(isText(path), `${name} must be a path.`);
  demand(isObject(environment), 'environment must be an object, such as process.env.');
  const variables = Object.entries(environment).filter((entry): entry is [string, string] => entry[1] !== undefined);
  demand(variables.every(([, value]) => isText(value)), 'Each value in environment must be text.');
  return { files, folder: resolve(folder), envFiles, profiles, environment: new Map(variables), registryAuth };
}
