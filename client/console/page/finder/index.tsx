// Search, accounts, and the lists of leases and providers.

import type { Feature } from '../core/feature.ts';
import { MastheadSearch, OverviewMain, OverviewSide } from '../shell/slots.ts';
import { AccountView } from './account.tsx';
import './finder.css';
import { LeaseList, NewestLeases } from './lease-list.tsx';
import { CheapestProviders, ProvidersView } from './providers.tsx';
import { Search } from './search.tsx';

export const feature: Feature = {
  views: [
    { key: 'leases', title: 'Leases', nav: 10, Component: () => <LeaseList /> },
    { key: 'providers', title: 'Providers', nav: 20, Component: ProvidersView },
    { key: 'account', title: 'Account', Component: AccountView },
    // The released console's links.
    { key: 'provider', title: 'Account', Component: AccountView },
  ],
  fills: [MastheadSearch.fill(Search), OverviewMain.fill(NewestLeases), OverviewSide.fill(CheapestProviders)],
};
