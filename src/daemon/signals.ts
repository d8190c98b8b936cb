/** Resolves at SIGINT or SIGTERM. Further ones are ignored, so that a stop is never cut short. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}

/** With no handler, SIGHUP and SIGUSR2 end the process, and SIGUSR1 opens Node's inspector. */
export function survive(...signals: NodeJS.Signals[]): void {
  for (const signal of signals) process.on(signal, () => undefined);
}
