import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Step, Subscriber, Timeline } from '../http/api.js';
import { bytes } from './format.js';
import { Ladder } from './ladder.js';
import { get, useLive } from './live.js';
import { Notice, Progress } from './parts.js';
import { verdictOf } from './verdict.js';

/** This bounds the memory of a page that stays open. */
const MAX_STEPS = 5000;

function merged(older: readonly Step[], newer: readonly Step[]): Step[] {
  return [...new Map([...older, ...newer].map((step) => [step.key, step])).values()].sort(
    (a, b) => a.seq - b.seq,
  );
}

function Facts({ subscriber }: { subscriber: Subscriber }): VNode {
  const { msisdn = 'none', imei = 'unknown', access, contact, cell, sessions } = subscriber;
  const facts = [
    ['MSISDN', msisdn],
    ['IMEI', imei],
    ['Radio', `${access}, ${contact}`],
    ['Cell', cell],
    ...sessions.map(({ apn, volIn, volOut }) => [`APN ${apn}`, `${bytes(volOut)} down, ${bytes(volIn)} up`]),
  ];
  return (
    <dl class="card facts">
      {facts.map(([name, value]) => (
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function TimelineView({ imsi }: { imsi: string }): VNode {
  const path = `subscribers/${encodeURIComponent(imsi)}`;
  const known = useRef<Timeline>();
  const [search, setSearch] = useState<{ busy?: boolean; error?: string }>({});
  // The journal is searched once; after that only its new end is.
  const live = useLive(path, async (signal) => {
    const update = await get<Timeline>(`${path}?after=${known.current?.head ?? 0}`, signal);
    const before = known.current;
    // An update that stopped short of what is known would leave a gap.
    if (before === undefined || (update.older ?? 0) > before.head + 1) return (known.current = update);
    const steps = merged(before.steps, update.steps).slice(-MAX_STEPS);
    return (known.current = {
      ...update,
      steps,
      older: steps.length === MAX_STEPS ? Math.ceil(steps[0]?.seq ?? 0) : before.older,
    });
  });
  const searchOn = async (from: number): Promise<void> => {
    setSearch({ busy: true });
    try {
      const { steps, older } = await get<Timeline>(`${path}?before=${from}`);
      if (known.current?.older === from)
        known.current = { ...known.current, steps: merged(steps, known.current.steps), older };
      setSearch({});
    } catch (error) {
      setSearch({ error: (error as Error).message });
    }
  };

  const { subscriber, steps, older } = known.current ?? {};
  const verdict = steps && verdictOf(subscriber, steps);
  return (
    <>
      <div class="heading">
        <h1>
          IMSI <span class="mono">{imsi}</span>
        </h1>
      </div>
      <Progress live={live} />
      {verdict && (
        <Notice tone={verdict.tone} title={verdict.title}>
          {verdict.text}
        </Notice>
      )}
      {subscriber && <Facts subscriber={subscriber} />}
      {steps?.[0] && <Ladder steps={steps} />}
      {older !== undefined && (
        <div class="pager">
          <span class="muted">{search.error ?? 'The journal goes further back.'}</span>
          <button disabled={search.busy} onClick={() => void searchOn(older)}>
            Search older events
          </button>
        </div>
      )}
    </>
  );
}
