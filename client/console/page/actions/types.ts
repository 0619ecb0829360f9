// What `tenure console` takes and tells of actions.

/** What was typed, under the names of the command's flags. The program checks it as the command would. */
export interface Order {
  kind: string;
  fields: Record<string, string | string[] | boolean>;
  files?: Record<string, string>;
  /** The account that signs, unless the command line's key does. */
  wallet?: string;
}

export interface Question {
  number: number;
  text: string;
  fees: { what: string; xe: string }[];
  /** An action that has carried out the very same order lately. */
  repeats: { id: string; began: string } | null;
}

export type Signing = { number: number } & ({ payload: object } | { raw: object; text: string });

export interface Transaction {
  hash: string;
  stage: 'sent' | 'included' | 'final' | 'failed' | 'dropped' | 'unknown';
  block: number | null;
  fee: string | null;
}

/** An action as the list has it. */
export interface Listed {
  id: string;
  kind: string;
  account: string;
  began: string;
  state: 'running' | 'asking' | 'signing' | 'done' | 'failed' | 'declined';
  transactions: Transaction[];
  lease: string | null;
}

export interface Action extends Listed {
  /** What the command has said so far. The price is among them. */
  lines: string[];
  doing: string | null;
  question: Question | null;
  signing: Signing | null;
  /** What the command prints with `--json`, and without. */
  result: { motion?: string } | null;
  text: string | null;
  error: string | null;
  field: string | null;
  /** The program was restarted while this ran. */
  interrupted: boolean;
}

export interface Session {
  /** That of the command line's key. */
  account: string | null;
  watcher: 'console' | 'agent' | 'idle' | 'none';
  watcher_cause: string | null;
}
