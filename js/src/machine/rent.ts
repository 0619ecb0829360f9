// Renting a machine.

import type { ApiPromise } from '@polkadot/api';
import type { Account } from '../chain/accounts.ts';
import { Errand, type Goods, type Rental, type RentOptions, type RentRequest } from './errand.ts';
import { publicKeyOf } from './keys.ts';
import { formatOrder } from './order.ts';
import { portsOf } from './ports.ts';
import { checkUserData } from './user-data.ts';

export interface MachineRequest extends RentRequest {
  image?: string;
  /** The text or the bytes of an OpenSSH `.pub` file. */
  sshKey: string | Uint8Array;
  /** The guest's ports to publish, such as `8080` or `'53/udp'`. */
  ports?: readonly (number | string)[];
  /** The text or the bytes of a cloud-config. The chain gets only its salted hash. */
  userData?: string | Uint8Array;
}

function machineOf({ image, userData, ...request }: MachineRequest, resume?: string): Goods {
  const order = { image, sshKey: publicKeyOf('sshKey', request.sshKey), ports: portsOf(request.ports), resume };
  return {
    name: 'machine',
    wants: { kind: 'machine', image, ports: order.ports.length, userData: userData !== undefined },
    secret: userData === undefined ? undefined : { name: 'user data', text: checkUserData(userData) },
    resume,
    workload: ({ description }, hash) => formatOrder({ ...order, kind: description ? 'machine' : undefined, private: hash }),
  };
}

/** `resume` is the lease whose kept disk is to boot. */
export async function rent(api: ApiPromise, consumer: Account, request: MachineRequest, options: RentOptions, resume?: string): Promise<Rental> {
  return new Errand(api, consumer, request, machineOf(request, resume), options).run();
}

/**
 * Resolves once a provider has booted the machine and accepted, in a final block. `signal` cancels a request
 * that is waiting, but one that was accepted first is still returned, since it is being paid for.
 */
export function rentMachine(api: ApiPromise, consumer: Account, request: MachineRequest, options: RentOptions = {}): Promise<Rental> {
  return rent(api, consumer, request, options);
}
