// Where other features add to an account's view, and to a provider's row.

import { slot } from '../core/feature.ts';

export const AccountActions = slot<{ account: string }>();
export const AccountLinks = slot<{ account: string; provides: boolean }>();
/** `size` has the size, the duration and the least speed as they were typed, without the blank ones. */
export const ProviderActions = slot<{ provider: string; size: Record<string, string> }>();
