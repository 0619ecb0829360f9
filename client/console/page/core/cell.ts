// A value that lives outside the components, which they can follow.

import { useLayoutEffect, useState } from 'preact/hooks';

export class Cell<T> {
  #value: T;
  readonly #followers = new Set<() => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set(value: T): void {
    this.#value = value;
    for (const follower of this.#followers) follower();
  }

  /** Returns how to stop. */
  follow(follower: () => void): () => void {
    this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }
}

export function useCell<T>(cell: Cell<T>): T {
  const [, setSeen] = useState({ value: cell.value });
  useLayoutEffect(() => {
    const look = () => setSeen((seen) => (seen.value === cell.value ? seen : { value: cell.value }));
    look();
    return cell.follow(look);
  }, [cell]);
  return cell.value;
}
