// The Merkle tree under quorums, epochs and claims. A node without a sibling moves up unchanged.

export type Join<N> = (left: N, right: N) => N;

export function chunks<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) => items.slice(index * size, (index + 1) * size));
}

const parents = <N>(level: N[], join: Join<N>): N[] =>
  chunks(level, 2).map((pair) => (pair.length === 2 ? join(pair[0], pair[1]) : pair[0]));

export function merkleRoot<N>(leaves: N[], join: Join<N>): N {
  return leaves.length > 1 ? merkleRoot(parents(leaves, join), join) : leaves[0];
}

/** The siblings of a leaf, from the bottom up. */
export function merklePath<N>(leaves: N[], position: number, join: Join<N>): N[] {
  if (leaves.length <= 1) return [];
  const sibling = position ^ 1;
  return [...leaves.slice(sibling, sibling + 1), ...merklePath(parents(leaves, join), position >> 1, join)];
}

/** The root that leaf `position` of `size` leads to, unless the path is not exactly as long as that place needs. */
export function climb<N>(leaf: N, path: N[], position: number, size: number, join: Join<N>): N | undefined {
  if (position < 0 || position >= size) return undefined;
  if (size === 1) return path.length === 0 ? leaf : undefined;
  const above = (node: N, rest: N[]) => climb(node, rest, position >> 1, Math.ceil(size / 2), join);
  if ((position ^ 1) >= size) return above(leaf, path);
  if (path.length === 0) return undefined;
  return above(position % 2 === 1 ? join(path[0], leaf) : join(leaf, path[0]), path.slice(1));
}
