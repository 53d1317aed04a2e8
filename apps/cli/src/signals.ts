/** Ctrl-C, a scheduler's or `kill`'s request, and a closed terminal. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Turns a signal to stop into an abort, and dies of it once the work has cleared up after itself. */
export async function interruptible<Output>(
  work: (signal: AbortSignal) => Promise<Output>,
): Promise<Output> {
  const controller = new AbortController();
  const stop = (signal: NodeJS.Signals) => controller.abort(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    if (controller.signal.aborted)
      process.kill(process.pid, controller.signal.reason as NodeJS.Signals);
  }
}
