// The request for a connection that stays open, to one container of a deployment.

import { u8aConcat } from '@polkadot/util';
import { bool, list, oneOf, optional, struct, text, u16, u32 } from '../scale.ts';

export const MAX_NAME_BYTES = 63;
export const MAX_COMMAND_BYTES = 64 * 1_024;

export type Purpose = { is: 'logs'; follow: boolean; tail: number | undefined } | { is: 'exec'; command: string[]; terminal: boolean } | { is: 'forward'; port: number };

export interface Session {
  service: string;
  /** Which of its containers, from 0. */
  replica: number;
  purpose: Purpose;
}

const headFormat = struct({ service: text(MAX_NAME_BYTES), replica: u32, is: oneOf<Purpose['is']>('purpose', ['logs', 'exec', 'forward']) });
const logsFormat = struct({ follow: bool, tail: optional(u32) });
const execFormat = struct({ command: list(text(MAX_COMMAND_BYTES)), terminal: bool });

export function encodeSession({ service, replica, purpose }: Session): Uint8Array {
  const fields = purpose.is === 'logs' ? logsFormat(purpose) : purpose.is === 'exec' ? execFormat(purpose) : u16(purpose.port);
  return u8aConcat(headFormat({ service, replica, is: purpose.is }), fields);
}
