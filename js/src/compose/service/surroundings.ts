// What a service can refer to.

import { Field, type Table } from '../field.ts';
import { shownKey } from '../reading.ts';
import type { Sources } from '../sources.ts';

/** The network that needs no declaring. */
export const DEFAULT_NETWORK = 'default';

export interface Surroundings {
  sources: Sources;
  volumes: Declared;
  networks: Declared;
  secrets: Declared;
  configs: Declared;
}

/** The volumes, networks, secrets or configs at the top of a file. */
export class Declared {
  private readonly entries = new Map<string, { field: Field; used: boolean }>();

  constructor(
    top: Table,
    private readonly kind: string,
  ) {
    if (kind === 'network') this.entries.set(DEFAULT_NETWORK, { field: new Field(null, top.field.reading).called(kind, DEFAULT_NETWORK), used: true });
    for (const [name, field] of top.at(`${kind}s`).entries()) this.entries.set(name, { field: field.called(kind, name), used: false });
  }

  get(name: string, user: Field): Field {
    const entry = this.entries.get(name) ?? user.refuse(`\`${shownKey(name)}\` is not among the file's ${this.kind}s`);
    entry.used = true;
    return entry.field;
  }

  warnOfUnused(): void {
    for (const { field, used } of this.entries.values()) if (!used) field.warn('it is ignored, as no service that runs uses it');
  }
}
