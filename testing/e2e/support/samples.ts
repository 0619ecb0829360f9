// A value for any type in a chain's metadata, as plain data of the kind that a user would pass.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import type { Si1Field, SiLookupTypeId } from '@polkadot/types/interfaces';
import { stringCamelCase } from '@polkadot/util';

/** Nothing in it is zero or empty, so a field that polkadot.js dropped would show. */
export function sampleOf(api: ApiPromise, id: SiLookupTypeId): unknown {
  const { def, path } = api.registry.lookup.getSiType(id);
  const name = path.at(-1)?.toString();
  const sample = (inner: SiLookupTypeId) => sampleOf(api, inner);
  const isByte = (inner: SiLookupTypeId) => api.registry.lookup.getTypeDef(inner).type === 'u8';
  const repeat = (inner: SiLookupTypeId, count: number) =>
    isByte(inner) ? `0x${'07'.repeat(count)}` : Array.from({ length: count }, () => sample(inner));
  const record = (fields: Si1Field[]) => {
    if (fields[0]?.name.isSome) return Object.fromEntries(fields.map((field) => [fieldName(field), sample(field.type)]));
    return fields.length > 1 ? fields.map(({ type }) => sample(type)) : fields[0] ? sample(fields[0].type) : null;
  };

  if (name === 'RuntimeCall') return api.tx.leases.withdrawOffer().method;
  if (def.isPrimitive) return def.asPrimitive.isBool ? true : 16;
  if (def.isCompact) return sample(def.asCompact.type);
  if (def.isArray) return repeat(def.asArray.type, def.asArray.len.toNumber());
  if (def.isSequence) return repeat(def.asSequence.type, 2);
  if (def.isTuple) return def.asTuple.map(sample);
  if (def.isComposite) return record(def.asComposite.fields);
  assert.ok(def.isVariant, `no sample for ${def.type}`);
  const [richest] = def.asVariant.variants.toReversed().sort((a, b) => b.fields.length - a.fields.length);
  return name === 'Option' ? record(richest.fields) : { [richest.name.toString()]: record(richest.fields) };
}

const fieldName = ({ name }: Si1Field) => stringCamelCase(name.toString()).replace(/^hash$/, 'hash_');
