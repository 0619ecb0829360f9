// Those who run the chain, and an account's statement.

import type { Feature } from '../core/feature.ts';
import { linkTo } from '../core/link.ts';
import { AccountLinks } from '../finder/slots.ts';
import { OverviewSide } from '../shell/slots.ts';
import { CouncilView } from './council.tsx';
import { StatementView } from './statement.tsx';
import { TimekeeperKeys, TimekeepersView } from './timekeepers.tsx';
import { ValidatorsView } from './validators.tsx';
import './roles.css';

export const feature: Feature = {
  views: [
    { key: 'timekeepers', title: 'Timekeepers', nav: 30, Component: TimekeepersView },
    { key: 'validators', title: 'Validators', nav: 31, Component: ValidatorsView },
    { key: 'council', title: 'Council', nav: 32, Component: CouncilView },
    { key: 'statement', title: 'Statement', Component: StatementView },
  ],
  fills: [OverviewSide.fill(TimekeeperKeys), AccountLinks.fill(({ account }) => <a class="button" href={linkTo('statement', account)}>Statement</a>)],
};
