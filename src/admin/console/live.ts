import { useEffect, useState } from 'preact/hooks';

const POLL_MS = 2000;
const PATIENCE_MS = 15_000;

export interface Live<Data> {
  readonly data?: Data;
  /** Set while the last attempt has failed; `data` is then stale. */
  readonly error?: string;
}

export async function get<Data>(path: string, signal?: AbortSignal): Promise<Data> {
  const signals = [AbortSignal.timeout(PATIENCE_MS), ...(signal ? [signal] : [])];
  // The URL leaves out any user and password in the page's own address, because fetch refuses them.
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.any(signals) }).catch(() => {
    throw new Error('The SGSN does not answer.');
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Data;
}

/** Loads again and again while the page is visible, and starts over when `key` changes. */
export function useLive<Data>(
  key: string,
  load = (signal: AbortSignal) => get<Data>(key, signal),
): Live<Data> {
  const [live, setLive] = useState<Live<Data>>({});
  useEffect(() => {
    const abort = new AbortController();
    let timer: number | undefined;
    const poll = async (): Promise<void> => {
      const started = performance.now();
      if (timer === undefined || !document.hidden) {
        const outcome = await load(abort.signal).then(
          (data) => ({ data, error: undefined }),
          (error: unknown) => ({ error: (error as Error).message }),
        );
        if (abort.signal.aborted) return;
        setLive((before) => ({ ...before, ...outcome }));
      }
      // A request that takes the daemon long is repeated less often.
      timer = setTimeout(() => void poll(), POLL_MS + Math.min(10_000, 10 * (performance.now() - started)));
    };
    void poll();
    return () => {
      abort.abort();
      clearTimeout(timer);
    };
  }, [key]);
  return live;
}
