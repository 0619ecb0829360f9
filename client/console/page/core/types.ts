// What several reports hold. Amounts (millionths) and times (Unix nanoseconds) are decimal strings.

export interface Block {
  number: number;
  /** Genesis has none. */
  time: string | null;
}

export interface Resources {
  vcpus: number;
  memory_gib: number;
  disk_gib: number;
}

export interface Status {
  chain: string;
  best: Block;
  finalized: Block;
  slot: number;
  slot_millis: number;
  iterations: number;
  validators: number;
  timekeepers: { keys: string[]; threshold: number } | null;
}
