// `extends`, of a service in the same file or in another.

import { dirname } from 'node:path';
import { demand, placed, shown } from '../../manifest/messages.ts';
import { Field } from '../field.ts';
import { checkRegular, joined } from '../files.ts';
import { type Reading, shownKey } from '../reading.ts';
import { bare, extentOf, mappingIn, sorted, underTag, type Value, valueAt, type Variables } from '../value.ts';
import { parseFile, prepare, servicesIn } from './file.ts';
import { merge, untag } from './merge.ts';

const MAX_STEPS = 16;

/** A service's relative paths start from its own file, which is at the end of `way`. */
function movePaths(service: Value, way: string): Value {
  const moved = (path: Value) => (typeof path === 'string' && !path.startsWith('~') ? joined(way === '.' ? way : joined('.', way), path) : path);
  const movedAt = (long: Value, key: string) => mappingIn(long)?.set(key, moved(valueAt(long, key))) ?? long;
  const moves: Record<string, (item: Value) => Value> = {
    env_file: (item) => (item instanceof Map ? movedAt(item, 'path') : moved(item)),
    volumes: (item) => (valueAt(item, 'type') === 'bind' ? movedAt(item, 'source') : typeof item === 'string' && item.startsWith('.') ? moved(item) : item),
  };
  for (const [key, move] of Object.entries(moves)) {
    const items = valueAt(service, key);
    if (Array.isArray(items)) mappingIn(service)?.set(key, items.map(move));
  }
  return service;
}

export class Bases {
  private readonly files = new Map<string, Value>();

  constructor(
    private readonly variables: Variables,
    private readonly reading: Reading,
  ) {}

  /** Replaces each service that extends another with the two merged. */
  apply(document: Value, folder: string): void {
    const services = servicesIn(document);
    const extending = sorted(services).filter(([, service]) => mappingIn(service)?.has('extends'));
    const whole = extending.map(([name, service]) => {
      const resolved = placed(() => `service \`${shownKey(name)}\`: extends: `, () => this.resolve(document, name, folder, 0));
      return [name, underTag(service, () => resolved)] as const;
    });
    for (const [name, service] of whole) services.set(name, service);
  }

  private resolve(document: Value, name: string, folder: string, steps: number): Value {
    demand(steps <= MAX_STEPS, `it leads round in a circle, or over more than ${MAX_STEPS} steps`);
    const written = servicesIn(document).get(name);
    demand(written !== undefined, `there is no service \`${shown(name)}\``);
    this.reading.repeat(extentOf(written));
    const keys = mappingIn(written);
    const service = keys ? new Map([...keys].filter(([key]) => key !== 'extends')) : bare(written);
    const extended = untag(valueAt(written, 'extends'));
    if (extended === null) return service;

    const { base, path } = this.baseOf(extended);
    const whole =
      path === undefined
        ? untag(this.resolve(document, base, folder, steps + 1))
        : movePaths(untag(this.resolve(this.load(joined(folder, path)), base, dirname(joined(folder, path)), steps + 1)), dirname(path));
    return merge(whole, service, ['services', name]);
  }

  private baseOf(extended: Value): { base: string; path?: string } {
    if (typeof extended === 'string') return { base: extended };
    const table = new Field(extended, this.reading).table();
    const found = { base: table.need('service').text(), path: table.text('file') };
    table.allow([]);
    return found;
  }

  private load(path: string): Value {
    const known = this.files.get(path);
    if (known !== undefined) return known;
    checkRegular(path);
    const tree = parseFile(path, this.reading).reduce((earlier, document) => merge(earlier, prepare(document, path, this.variables, this.reading)), null);
    this.files.set(path, tree);
    return tree;
  }
}
