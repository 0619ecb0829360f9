// As much of Kubernetes' API as the stand-ins need.

import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const RETRY_MS = 500;

export type Labels = Record<string, string>;

export interface Resource {
  metadata: { name: string; namespace?: string; uid: string; labels?: Labels; annotations?: Labels; deletionTimestamp?: string };
}

export class Api {
  constructor(
    private readonly url: string,
    private readonly token: string,
  ) {}

  async call(method: string, path: string, body?: object): Promise<Response> {
    const headers = { authorization: `Bearer ${this.token}`, 'content-type': 'application/json' };
    const response = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response;
  }

  /** Gives a function that lists the objects at a path, which are kept up to date through any outage. */
  follow<T extends Resource>(path: string, changed: () => void): () => T[] {
    let known = new Map<string, T>();
    const watch = async () => {
      const list = (await (await this.call('GET', path)).json()) as { items: T[]; metadata: { resourceVersion: string } };
      known = new Map(list.items.map((item) => [item.metadata.uid, item]));
      changed();
      const { body } = await this.call('GET', `${path}?watch=1&resourceVersion=${list.metadata.resourceVersion}`);
      for await (const line of createInterface(Readable.from(body ?? []))) {
        const { type, object } = JSON.parse(line) as { type: string; object: T };
        if (type === 'ERROR') return;
        if (type === 'DELETED') known.delete(object.metadata.uid);
        else known.set(object.metadata.uid, object);
        changed();
      }
    };
    void (async () => {
      for (;;) await watch().catch((error) => console.error(`${path}: ${error}`)).then(() => sleep(RETRY_MS));
    })();
    return () => [...known.values()];
  }
}

/** Gives a function that asks for `work` to be done soon. Runs do not overlap, and one that fails is repeated. */
export function whenAsked(work: () => void | Promise<void>): () => void {
  let [asked, last] = [false, Promise.resolve()];
  const ask = () => {
    if (asked) return;
    asked = true;
    const begin = () => {
      asked = false;
      return work();
    };
    last = last.then(() => sleep(20)).then(begin).catch((error) => {
      console.error(String(error));
      setTimeout(ask, RETRY_MS);
    });
  };
  return ask;
}
