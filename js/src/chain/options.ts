// What every connection tells polkadot.js.

import type { ApiOptions } from '@polkadot/api/types';

/** `AuthorizeCall` adds no byte to a transaction. polkadot.js assumes so, but would warn each time. */
export const API_OPTIONS: ApiOptions = {
  noInitWarn: true,
  throwOnConnect: true,
  signedExtensions: { AuthorizeCall: { extrinsic: {}, payload: {} } },
};
