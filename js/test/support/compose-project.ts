// Folders with Compose files in them.

import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import { type Options, type Project, readCompose } from '../../src/compose/read.ts';
import { scratchFolder } from './scratch.ts';

/** It stands for a secret, which no message may have. */
export const SECRET = 'hunter2';

const scratch = scratchFolder();
let made = 0;

export function expectRefusal(work: () => unknown, ...fragments: string[]): void {
  assert.throws(work, (error) => {
    assert.ok(error instanceof TypeError, inspect(error));
    for (const fragment of fragments) assert.ok(error.message.includes(fragment), `"${fragment}" is not in: ${error.message}`);
    assert.ok(!inspect(error).includes(SECRET), inspect(error));
    assert.doesNotMatch(error.message, /(?!\n)\p{Cc}/u);
    return true;
  });
}

export class Folder {
  readonly path = scratch(`${(made += 1)}`);

  constructor(files: Record<string, string | Uint8Array> = {}) {
    mkdirSync(this.path);
    for (const [path, content] of Object.entries(files)) this.write(path, content);
  }

  at(path: string): string {
    return join(this.path, path);
  }

  write(path: string, content: string | Uint8Array): this {
    mkdirSync(dirname(this.at(path)), { recursive: true });
    writeFileSync(this.at(path), content);
    return this;
  }

  read(options: Options = {}): Project {
    return readCompose({ folder: this.path, environment: {}, ...options });
  }

  isRefused(...fragments: string[]): void {
    expectRefusal(() => this.read(), ...fragments);
  }
}

export const compose = (text: string): Folder => new Folder({ 'compose.yaml': text });

/** With one service, `web`, that has these further keys. */
export const web = (keys: string): Folder => compose(`services: {web: {image: a, ${keys}}}`);
