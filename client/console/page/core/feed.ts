// Joins the connection, the reports and the time into what the page knows.

import { Cell } from './cell.ts';
import { Connection, type Frame, SILENCE_MS } from './connection.ts';
import { type Condition, conditionOf, type Contact, type Health, type Knowledge, nowOf } from './health.ts';
import { Reports } from './report.ts';

const TICK_MS = 1_000;

export const reports = new Reports();
/** Changes whenever a report does. */
export const revision = new Cell(0);

let server: Knowledge['server'] = 'node';
let contact: Contact = 'asking';
let health: Health | null = null;
/** By the browser's stopwatch, which no setting of the reader's clock moves. */
let [heardAt, askedAt] = [performance.now(), performance.now()];

function know(): Knowledge {
  const at = performance.now();
  const silent = at - Math.max(heardAt, askedAt) > SILENCE_MS && contact !== 'refused' && !document.hidden;
  const unsure = contact === 'open' && health?.state === 'current' && reports.isInDoubt;
  return { contact: silent ? 'lost' : unsure ? 'asking' : contact, health, silentSecs: (at - heardAt) / 1_000, lag: reports.lag, server };
}

export const knowledge = new Cell(know());
export const condition = new Cell<Condition>(conditionOf(knowledge.value));
export const now = new Cell<string | null>(null);

function publish(): void {
  knowledge.set(know());
  const next = conditionOf(knowledge.value);
  // Most views follow only this, and need not be drawn again at every beat.
  const gist = ({ label, why, advice, best }: Condition) => JSON.stringify([label, why, advice, best?.number, best?.time]);
  if (gist(next) !== gist(condition.value)) condition.set(next);
  now.set(nowOf(knowledge.value));
}

const revise = () => revision.set(revision.value + 1);

function doubt(): void {
  reports.doubt();
  revise();
}

function heard(frame: Frame): void {
  if ('health' in frame) {
    [health, heardAt, contact] = [frame.health, performance.now(), 'open'];
    if (reports.markLate(frame.late)) revise();
  } else if ('path' in frame) {
    reports.answer(frame.path, frame.status, frame.body);
    revise();
  }
  publish();
}

const connection = new Connection({
  paths: () => reports.paths,
  heard,
  failed({ status }) {
    contact = status === 401 ? 'refused' : 'lost';
    doubt();
    publish();
  },
});

/** Starts afresh. A hidden page asks for nothing until it is shown again. */
export function reconnect(): void {
  if (contact !== 'lost') [contact, askedAt] = ['asking', performance.now()];
  doubt();
  if (document.hidden) connection.close();
  else connection.open();
  publish();
}

let renaming = false;

/** Waits for the other changes of this drawing, so that the server hears of them together. */
function rename(): void {
  if (renaming) return;
  renaming = true;
  setTimeout(() => {
    renaming = false;
    reports.sweep();
    connection.namePaths();
    revise();
    publish();
  });
}

/** Keeps a report current. Returns how to stop. */
export function follow(path: string): () => void {
  const stop = reports.show(path);
  rename();
  return () => {
    stop();
    rename();
  };
}

/** The stopwatch stands still while the computer sleeps, and only the reader's clock shows that it did. */
function watchForSleep(): () => void {
  // eslint-disable-next-line no-restricted-properties -- Only its jumps are used, and only as a reason to ask again.
  const offset = () => Date.now() - performance.now();
  let last = offset();
  return () => {
    const slept = offset() - last;
    last += slept;
    if (slept < SILENCE_MS) return;
    heardAt -= slept;
    reconnect();
  };
}

export function startFeed(servedBy: Knowledge['server']): void {
  server = servedBy;
  const checkSleep = watchForSleep();
  setInterval(() => {
    checkSleep();
    // A beat has just done this otherwise.
    if (!document.hidden && performance.now() - heardAt > TICK_MS) publish();
  }, TICK_MS);
  document.addEventListener('visibilitychange', reconnect);
  reconnect();
}
