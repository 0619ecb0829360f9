import { useRef, useState } from 'preact/hooks';
import { Refusal } from '../core/refusal.ts';

export interface Work {
  busy: boolean;
  /** Why the last try failed. */
  error: Error | null;
  /** Does nothing while an earlier call is under way, so a double click counts once. */
  run: (work: () => Promise<unknown>) => void;
}

function explained(thrown: unknown): Error {
  if (thrown instanceof Refusal && thrown.status === 0) return new Error('The program “tenure console” does not answer. Check that it runs, and try again.');
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function useWork(): Work {
  const [state, setState] = useState<Omit<Work, 'run'>>({ busy: false, error: null });
  // The second click may come before the page is drawn again.
  const running = useRef(false);

  function run(work: () => Promise<unknown>): void {
    if (running.current) return;
    running.current = true;
    setState({ busy: true, error: null });
    void work().then(() => null, explained).then((error) => {
      running.current = false;
      setState({ busy: false, error });
    });
  }
  return { ...state, run };
}
