// Whether a provider's description fits what a consumer wants.

import { countOf, flagOf, printable } from '../input.ts';
import { type Description, nameOf, portCountOf } from './descriptions.ts';
import { minSpeedOf } from './speed.ts';

export interface Wants {
  /** Such as `machine`, `compose` or `custom`. */
  kind?: string;
  image?: string;
  /** How many are to be published. */
  ports?: number;
  egress?: boolean;
  noEmulation?: boolean;
  /** `eu` fits `eu` and `eu-west`, in any case. */
  region?: string;
  keepDiskSecs?: number;
  userData?: boolean;
  /** The least speed that is proven and not measured slower, where 1 is the chain's reference. */
  minSpeed?: number;
}

export interface Occasion {
  /** Absent for a search that orders nothing. */
  order?: 'new' | 'resume';
  /** Whether a provider with no description may be asked for a plain machine: it was named, or the chain cannot describe it. */
  onTrust?: boolean;
}

export function checkWants(wants: Wants): void {
  for (const name of ['kind', 'image', 'region'] as const) if (wants[name] !== undefined) nameOf(name, wants[name]);
  for (const name of ['egress', 'noEmulation', 'userData'] as const) flagOf(name, wants[name]);
  portCountOf(wants.ports ?? 0);
  countOf('keepDiskSecs', wants.keepDiskSecs ?? 0);
  if (wants.minSpeed !== undefined) minSpeedOf(wants.minSpeed);
}

const names = (list: string[]) => printable(list.join(', ')) || 'none';
const folded = (region: string) => `${region.replace(/[A-Z]/g, (letter) => letter.toLowerCase())}-`;

function fitsUndescribed({ kind = 'custom', image, ...wants }: Wants, { order, onTrust = false }: Occasion): boolean {
  const more = wants.ports || wants.egress || wants.noEmulation || wants.region || wants.keepDiskSecs || wants.userData || order === 'resume';
  return !more && (kind === 'machine' ? onTrust : kind === 'custom' && image === undefined);
}

/** Why the provider does not fit, unless it does. */
export function misfit(description: Description | null, wants: Wants, occasion: Occasion = {}): string | undefined {
  if (!description) return fitsUndescribed(wants, occasion) ? undefined : 'The provider does not describe what it supplies.';
  const { kind, image, region } = wants;
  const { kinds, images, ports, keepDiskSecs } = description;
  if (kind !== undefined && !kinds.includes(kind)) return `The provider has no workload of the kind "${kind}". It has: ${names(kinds)}.`;
  // A kept disk has its image already, whatever is listed now.
  if (image !== undefined && occasion.order !== 'resume' && !images.includes(image)) return `The provider has no image "${image}". It has: ${names(images)}.`;
  const mustChoose = kind === 'machine' && occasion.order === 'new' && images.length > 1;
  if (image === undefined && mustChoose) return `The provider has several images. Choose one: ${names(images)}.`;
  if ((wants.ports ?? 0) > ports) return `The provider publishes at most ${ports} ports.`;
  if (wants.egress && !description.egress) return 'The provider gives no egress.';
  if (wants.noEmulation && description.emulated) return "The provider's machines are emulated.";
  if (region !== undefined && !folded(description.region ?? '').startsWith(folded(region))) return `The provider is not in the region "${region}".`;
  if ((wants.keepDiskSecs ?? 0) > keepDiskSecs) return `The provider keeps a disk for at most ${keepDiskSecs} s.`;
  if (wants.userData && !description.userData) return 'The provider takes no user data.';
  return undefined;
}
