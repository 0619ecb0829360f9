// The provider's own view.

import type { Feature } from '../core/feature.ts';
import { linkTo } from '../core/link.ts';
import { AccountLinks } from '../finder/slots.ts';
import { ProviderView } from './own/provider.tsx';

export const feature: Feature = {
  views: [{ key: 'provide', title: 'Providing', nav: 48, Component: ProviderView }],
  fills: [AccountLinks.fill(({ account, provides }) => (provides ? <a class="button" href={linkTo('provide', account)}>Provider’s status</a> : null))],
};
