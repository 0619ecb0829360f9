// Someone's project outside the checkout. Its dependencies are links, so that it needs no network.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';
import type { Rig } from '../../rig/rig.ts';

const JS = join(CHECKOUT, 'js');

/** The JavaScript blocks of a page, as one program. */
export function programIn(page: string): string {
  return Array.from(readFileSync(page, 'utf8').matchAll(/^```js\n(.*?)^```$/gms), ([, block]) => block).join('\n');
}

export class Project {
  constructor(
    private readonly rig: Rig,
    private readonly name: string,
  ) {
    mkdirSync(this.path('node_modules'), { recursive: true });
  }

  path(...parts: string[]): string {
    return this.rig.path(this.name, ...parts);
  }

  link(dependency: string): void {
    const link = this.path('node_modules', dependency);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(CHECKOUT, 'node_modules', dependency), link);
  }

  /** Packs js/ and unpacks it here, beside only the dependencies that it declares. Gives the files in the tarball. */
  async installPackage(): Promise<string[]> {
    const packing = await this.run('pack', ['npm', 'pack', '--offline', '--silent', '--pack-destination', this.path()], JS);
    const home = this.path('node_modules', 'tenure');
    mkdirSync(home);
    const listing = await this.run('unpack', ['tar', '-xvzf', this.path(packing.at(-1) ?? ''), '--strip-components=1'], home);
    const { dependencies } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8')) as { dependencies: object };
    Object.keys(dependencies).forEach((dependency) => this.link(dependency));
    return listing.map((line) => line.replace(/^.*?package\//, ''));
  }

  /** Runs a program with plain Node.js, and gives what it printed. */
  async node(source: string, ...args: string[]): Promise<string> {
    writeFileSync(this.path('main.mjs'), source);
    return (await this.run('main', [process.execPath, 'main.mjs', ...args], this.path())).join('\n');
  }

  private async run(step: string, command: string[], cwd: string): Promise<string[]> {
    const child = this.rig.spawn(`${this.name}-${step}`, command, { cwd });
    assert.equal(await child.finish(), 0, child.tail());
    return child.lines;
  }
}
