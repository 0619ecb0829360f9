// JSON in the browser's storage, which may be full, denied, or left by another program on this port.

export function load(storage: () => Storage, name: string): unknown {
  try {
    return JSON.parse(storage().getItem(name) ?? 'null');
  } catch {
    return null;
  }
}

/** Says whether it is stored. If not, no older value is left to pass for it. Null removes it. */
export function save(storage: () => Storage, name: string, value: unknown): boolean {
  try {
    storage().removeItem(name);
    if (value !== null) storage().setItem(name, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
