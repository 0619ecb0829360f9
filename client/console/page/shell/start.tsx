// Puts the features together, and draws the page.

import { render } from 'preact';
import type { Feature } from '../core/feature.ts';
import { startFeed } from '../core/feed.ts';
import type { Knowledge } from '../core/health.ts';
import { followAddress } from '../core/use-link.ts';
// In this order, and before the features' own, so that each sheet can build on the one before.
import './base.css';
import '../parts/parts.css';
import './frame.css';
import { Overview } from './overview.tsx';
import { Page } from './page.tsx';

export function start(server: Knowledge['server'], features: Feature[]): void {
  const views = [{ key: '', title: 'Overview', nav: 0, Component: Overview }, ...features.flatMap((feature) => feature.views ?? [])];
  for (const fill of features.flatMap((feature) => feature.fills ?? [])) fill();
  followAddress(views.map(({ key }) => key));
  startFeed(server);
  render(<Page views={views} />, document.getElementById('console') ?? document.body);
}
