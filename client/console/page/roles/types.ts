// The reports on those who run the chain, and a statement.

export interface Margin {
  seats: number;
  needed: number;
  able: number;
  unknown: number;
  spare: number;
}

/** `report` is null until the first answers are in. */
export type Survey<T> = { report: null } | { report: T; age_ms: number; heard_ms: Partial<Record<string, number>> };

export interface Clock {
  offset_millis: number;
  ahead_millis: number;
  doubt_millis: number;
  agrees: boolean;
}

export interface Timekeeper {
  key: string;
  heard: boolean | null;
  clock: Clock | null;
}

export interface Timekeepers {
  timekeepers: Timekeeper[];
  margin: Margin;
  agreement_millis: number;
  refusal: string | null;
  no_quorum: string | null;
}

export interface Validator {
  account: string;
  seat: 'serving' | 'joining' | 'leaving';
  heard: boolean | null;
  last_block: number | null;
  last_block_time: string | null;
}

export interface Validators {
  validators: Validator[];
  margin: Margin;
  searched_blocks: number;
}

export interface Member {
  account: string;
  prime: boolean;
  can_pay: boolean;
  transactions: number;
  last_signed: string | null;
}

export interface Members {
  members: Member[];
  margin: Margin;
}

export type Change = { name: string; old: string; new: string } | { name: string; removed: string[]; added: string[] };

export interface Motion {
  motion: string;
  index: number;
  needed: number;
  ayes: string[];
  nays: string[];
  ends: number | null;
  closable: boolean;
  subject: string | null;
  text: string | null;
  unreadable: string | null;
  unknown_calls: string[];
  changes: Change[];
  /** Null while they are looked for, or if `unchecked` says why they are not. */
  hazards: string[] | null;
  unchecked: string | null;
  cut: boolean;
}

export interface Motions {
  members: string[];
  needed: number;
  motions: Motion[];
}

/** A statement's times are in RFC 3339, and its amounts in whole units. */
export interface Period {
  from: string | null;
  to: string | null;
}

export type Balances = Record<'xusd' | 'xe', { free: string; held: string; total: string }>;

export interface Row {
  time: string;
  kind: string;
  lease: string | null;
  role: string | null;
  ending: string | null;
  counterparty: string | null;
  change_xusd: string;
  change_xe: string;
  note: string;
}

export interface Statement extends Period {
  account: string;
  unseen: Period | null;
  opening: Balances;
  closing: Balances;
  totals: Record<string, string>;
  rows: Row[];
}

export type StatementPage = { statement: null } | { statement: Statement; pages: number; count: number; left_out: number };
