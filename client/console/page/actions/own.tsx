// The actions' views, and their buttons in the others. Only the page of `tenure console` has any of this.

import './actions.css';
import type { Feature } from '../core/feature.ts';
import { AccountActions, ProviderActions } from '../finder/slots.ts';
import { LeaseActions, UnlockLogs } from '../lease/slots.ts';
import { CouncilActions, EarningsActions, MotionActions, TimekeeperActions } from '../roles/slots.ts';
import { MastheadTools, Notices } from '../shell/slots.ts';
import { AccountButtons, CouncilButtons, EarningsButtons, LeaseButtons, MotionButtons, ProviderButtons, SigningAs, TimekeeperButtons, Unlock } from './buttons.tsx';
import { ActionView, ActView, Waiting } from './views.tsx';

export const feature: Feature = {
  views: [
    { key: 'act', title: 'Act', nav: 90, Component: ActView },
    { key: 'action', title: 'An action', Component: ActionView },
  ],
  fills: [
    MastheadTools.fill(SigningAs),
    Notices.fill(Waiting),
    LeaseActions.fill(LeaseButtons),
    UnlockLogs.fill(Unlock),
    AccountActions.fill(AccountButtons),
    ProviderActions.fill(ProviderButtons),
    MotionActions.fill(MotionButtons),
    CouncilActions.fill(CouncilButtons),
    TimekeeperActions.fill(TimekeeperButtons),
    EarningsActions.fill(EarningsButtons),
  ],
};
