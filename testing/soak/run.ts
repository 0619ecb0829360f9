// One soak, from the nodes' start to the findings.

import { setMaxListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { supplies } from '../../js/src/chain/money.ts';
import { stateAt } from '../../js/src/chain/state.ts';
import { messageOf } from '../../js/src/input.ts';
import type { Child } from '../rig/child.ts';
import type { Rig } from '../rig/rig.ts';
import { PATIENCE_MS, pause, waitFor } from '../../js/src/wait.ts';
import { addBallast } from './ballast.ts';
import { Books } from './books.ts';
import { runLane, type Stage } from './faults.ts';
import { doubleVotes, finalHashes, type Findings, leaseResults, money, validatorCount } from './findings.ts';
import { Market } from './market.ts';
import { sampleMemory } from './memory.ts';
import { startNetwork } from './network.ts';
import { say } from './output.ts';
import { schedule } from './schedule.ts';
import { ANSWER_BLOCKS, BLOCK_MS, genesisOf, type Settings } from './settings.ts';

const endedAmong = (processes: Record<string, Child>) =>
  Object.entries(processes).flatMap(([name, child]) => (child.running ? [] : [`${name} ended by itself: ${child.tail(1)}`]));

const processesOf = (owners: Record<string, { process: Child }>) =>
  Object.fromEntries(Object.entries(owners).map(([name, owner]) => [name, owner.process]));

/** Makes short leases in waves, so that acceptances and settlements meet the faults too. */
async function arrivals(count: number, minutes: number, { market, leaseSecs, signal }: Stage): Promise<void> {
  const [waves, began] = [Math.min(count, minutes), performance.now()];
  for (let wave = 0; wave < waves; wave++) {
    await pause(Math.max(0, began + (0.7 * 60_000 * minutes * wave) / waves - performance.now()), signal);
    await market.rent(Math.floor((count + wave) / waves), leaseSecs);
  }
}

export async function soak(rig: Rig, settings: Settings, signal: AbortSignal): Promise<Findings> {
  const { minutes, leases, seed, rounds, cadence } = settings;
  // Every proxy and every wait listens to it.
  setMaxListeners(0, signal);
  const lanes = schedule(settings);
  writeFileSync(rig.path('plan.json'), JSON.stringify({ genesis: genesisOf(settings), lanes }, null, 2));
  say(`Seed ${seed}: ${lanes.flat().length} faults in ${minutes} min, and ${leases} leases with intervals of ${cadence.intervalSecs} s`);
  say(`Starting six nodes in ${rig.folder}`);
  const network = await startNetwork(rig, settings, signal);
  const { nodes } = network;
  const api = await nodes.alice.api();
  const genesis = await supplies(await stateAt(api, 0));

  const troubles: string[] = [];
  const note = (error: unknown) => {
    signal.throwIfAborted();
    say(`FAILED: ${messageOf(error)}`);
    troubles.push(messageOf(error));
  };
  const books = new Books(api);
  const keepingBooks = async <T>(work: Promise<T>): Promise<T> => {
    const over = work.then(() => true);
    while (!(await Promise.race([over, pause(BLOCK_MS, signal)]))) await books.catchUp();
    return work;
  };

  say("Waiting for the provider's offer");
  const market = new Market(rig, api, nodes.alice.url, settings);
  // Each lie makes a lease of its own.
  const passing = Math.max(Math.floor(leases / 4), rounds);
  if (leases - passing < settings.watchers) throw new Error(`${minutes} minutes need more than ${leases} leases.`);
  await keepingBooks(market.open(leases - passing, signal));
  const fisherman = market.fish();
  const processes = () => ({ ...processesOf(nodes), ...processesOf(market.watchers), fisherman });

  say('The faults begin');
  const stage = { network, market, leaseSecs: 10 * minutes, signal };
  const stopBallast = await addBallast(Object.values(nodes));
  const stopSampling = sampleMemory(processes);
  const [outcomes] = await keepingBooks(
    Promise.all([
      Promise.all(lanes.map((lane) => runLane(lane, stage))),
      arrivals(passing - rounds, minutes, stage).catch(note),
      pause(60_000 * minutes, signal),
    ]),
  );
  const lives = stopSampling();
  stopBallast();
  writeFileSync(rig.path('memory.json'), JSON.stringify(lives));
  troubles.push(...endedAmong(processes()));

  say('The faults are over. Ending the leases, and waiting for their payouts');
  await fisherman.stop();
  await keepingBooks(market.close().catch(note));
  const allClosed = async () => {
    signal.throwIfAborted();
    await books.catchUp();
    return books.count('leases.Closed') >= market.rentals.length;
  };
  // Long enough for an unanswered challenge to be lost, and for the last short lease to end.
  await waitFor('every lease to close', allClosed, ANSWER_BLOCKS * BLOCK_MS + 1_000 * stage.leaseSecs + PATIENCE_MS).catch(note);
  await market.cashOut().catch(note);
  await books.catchUp();

  const { height, counts, flows, intervals, latestStartSecs } = books;
  const state = await stateAt(api, height);
  return {
    ...{ height, counts, flows, intervals, latestStartSecs },
    ...(await money(state, genesis)),
    validators: await validatorCount(state),
    wanted: leases,
    leases: await leaseResults(state, market.rentals),
    hashes: await finalHashes(Object.values(nodes), height),
    doubleVotes: doubleVotes(rig),
    faults: outcomes.flat(),
    lives,
    troubles: [...troubles, ...market.complaints],
  };
}
