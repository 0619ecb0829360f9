// Which test file to start next. It knows no processes and no clock.

export interface Cost {
  seconds: number;
  /** Of the file and all that it starts. */
  cpuSeconds: number;
}

export interface Job extends Cost {
  file: string;
}

export interface Machine {
  cores: number;
  /** The cores that have lately had nothing to do. */
  idle: number;
}

/** A machine that has other work is full sooner, and only its idle time shows that. */
const LEAST_IDLE = 0.2;
/** A file that is shorter than this is over before it can starve another, so it may fill a gap. */
const BURST_SECONDS = 60;

const loadOf = ({ seconds, cpuSeconds }: Cost): number => cpuSeconds / Math.max(seconds, BURST_SECONDS);

/** The costliest of the waiting files for which there is room. The cheap ones are left to fill gaps. */
export function nextJob(waiting: Job[], running: Job[], { cores, idle }: Machine): Job | undefined {
  // One that needs most of the machine would find no room later, and be left to run alone at the end.
  const wide = (job: Job) => Number(loadOf(job) > cores / 2);
  const costliestFirst = waiting.toSorted((a, b) => wide(b) - wide(a) || b.cpuSeconds - a.cpuSeconds);
  if (running.length === 0) return costliestFirst.at(0);
  if (idle < LEAST_IDLE) return undefined;
  // With more than the cores can give on average, the files' leases lapse in the bursts.
  const room = running.reduce((left, job) => left - loadOf(job), cores);
  return costliestFirst.find((job) => loadOf(job) <= room);
}
