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

/** The siblings above leaf `position` of `size`, from the bottom up, each as the leaves under it. */
export function siblingLeaves(position: number, size: number): { first: number; end: number }[] {
  const all = [];
  for (let width = 1; width < size; width *= 2) {
    const first = (Math.floor(position / width) ^ 1) * width;
    if (first < size) all.push({ first, end: Math.min(first + width, size) });
  }
  return all;
}

/** The root that leaf `position` of `size` leads to, unless the path is not exactly as long as that place needs. */
export function climb<N>(leaf: N, path: N[], position: number, size: number, join: Join<N>): N | undefined {
  const siblings = siblingLeaves(position, size);
  if (position < 0 || position >= size || siblings.length !== path.length) return undefined;
  return path.reduce((node, sibling, step) => (siblings[step].first < position ? join(sibling, node) : join(node, sibling)), leaf);
}
