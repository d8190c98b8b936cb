import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Overview, Sample, Sink } from '../http/api.js';
import { bitRate, bytes, count, duration, moment } from './format.js';
import { useLive } from './live.js';
import { Badge, Card, Empty, ImsiLink, Notice, Progress } from './parts.js';
import { Plot, type Series } from './plot.js';

const SPANS = { '5 min': 5, '15 min': 15, '1 h': 60 };
const NAMED_CAUSES = 4;
const PEER_TONES = { up: 'good', down: 'bad', unused: 'plain' } as const;

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** The commonest causes, and the rest as one. */
function rejectSeries(samples: readonly Sample[]): Series[] {
  const seriesOf = (label: string, causes: string[]): Series => {
    const values = samples.map(({ rejects }) => sum(causes.map((cause) => rejects[cause] ?? 0)));
    return { label, values, summary: sum(values) };
  };
  const all = [...new Set(samples.flatMap(({ rejects }) => Object.keys(rejects)))]
    .map((cause) => seriesOf(cause, [cause]))
    .sort((a, b) => b.summary - a.summary);
  if (all.length === 0) return [seriesOf('Rejects', [])];
  const rest = all.splice(NAMED_CAUSES).map(({ label }) => label);
  // The series are sorted by name, so that a cause keeps its colour when its rank changes.
  all.sort((a, b) => a.label.localeCompare(b.label));
  return rest.length > 0 ? [...all, seriesOf('Other causes', rest)] : all;
}

function Plots({ data: { samples, now }, minutes }: { data: Overview; minutes: number }): VNode {
  // If the daemon has only just started, its few samples are spread over the whole width.
  const from = Math.max(now - minutes * 60_000, Math.min(now - 60_000, samples[0]?.time ?? now));
  const axis = { times: samples.map(({ time }) => time), span: [from, now] as [number, number] };
  const series = (label: string, key: 'up' | 'down' | 'subscribers' | 'sessions'): Series => ({
    label,
    values: samples.map((sample) => sample[key]),
    summary: samples.at(-1)?.[key] ?? 0,
  });
  return (
    <div class="grid">
      <Card title="Traffic">
        <Plot {...axis} shape="line" format={bitRate} series={[series('Down', 'down'), series('Up', 'up')]} />
      </Card>
      <Card title="Sessions">
        <Plot
          {...axis}
          shape="steps"
          format={count}
          series={[series('Attached', 'subscribers'), series('Data sessions', 'sessions')]}
        />
      </Card>
      <Card title="Rejects by cause">
        <Plot {...axis} shape="stacked bars" format={count} series={rejectSeries(samples)} />
      </Card>
    </div>
  );
}

function SinkItem({ sink: { name, delivered, lag, ageMs, removed, error } }: { sink: Sink }): VNode {
  const waiting = lag > 0 ? `lag ${count(lag)}, oldest ${duration(ageMs)}` : 'no lag';
  const [tone, state] = removed
    ? (['warn', 'not configured'] as const)
    : error !== undefined
      ? (['bad', 'failing'] as const)
      : ageMs > 2000
        ? (['warn', 'behind'] as const)
        : (['good', 'up to date'] as const);
  return (
    <li>
      <div>
        <b>{name}</b>
        <small>
          {count(delivered)} delivered, {waiting}
        </small>
        {error !== undefined && <small>{error}</small>}
      </div>
      <Badge tone={tone}>{state}</Badge>
    </li>
  );
}

function ReplicaItem({
  replica: { role, term, lagMs, failure },
}: {
  replica: NonNullable<Overview['replica']>;
}): VNode {
  const [tone, state] =
    failure !== undefined
      ? (['bad', 'failing'] as const)
      : lagMs > 3000
        ? (['warn', 'behind'] as const)
        : (['good', 'up to date'] as const);
  return (
    <li>
      <div>
        <b>Replication</b>
        <small>
          {role} in term {term}, lag {duration(lagMs)}
        </small>
        {failure !== undefined && <small>{failure}</small>}
      </div>
      <Badge tone={tone}>{state}</Badge>
    </li>
  );
}

function States({
  data: { peers, peersLeftOut, sinks, journal, replica, rejects },
}: {
  data: Overview;
}): VNode {
  const isStandby = replica?.role === 'standby';
  const failing = journal.failure !== undefined;
  return (
    <div class="grid">
      <Card title="Peers">
        {peers.length === 0 && (
          <Empty>
            {isStandby ? 'A standby talks to no peer.' : 'No peer is configured or has connected.'}
          </Empty>
        )}
        <ul class="list">
          {peers.map(({ kind, name, detail, state }) => (
            <li>
              <div>
                <b>{kind}</b> {name}
                <small>{detail}</small>
              </div>
              <Badge tone={PEER_TONES[state]}>{state}</Badge>
            </li>
          ))}
          {peersLeftOut > 0 && <li class="muted">And {count(peersLeftOut)} more; see “show sgsn”.</li>}
        </ul>
      </Card>
      <Card title="Journal and sinks">
        <ul class="list">
          <li>
            <div>
              <b>Journal</b>
              <small>
                {bytes(journal.bytes)} of {bytes(journal.maxBytes)}
              </small>
            </div>
            <Badge tone={failing ? 'bad' : 'good'}>{failing ? 'failing' : 'writing'}</Badge>
          </li>
          {replica && <ReplicaItem replica={replica} />}
          {sinks.map((sink) => (
            <SinkItem sink={sink} />
          ))}
        </ul>
        {sinks.length === 0 && (
          <Empty>{isStandby ? 'A standby delivers to no sink.' : 'No CDR sink is configured.'}</Empty>
        )}
      </Card>
      <Card title="Latest rejects">
        {rejects.length === 0 && <Empty>No phone has been turned away since the start.</Empty>}
        <ul class="list">
          {rejects.map(({ time, imsi, text }) => (
            <li>
              <div>
                <ImsiLink imsi={imsi} />
                <small>{text}</small>
              </div>
              <time class="muted">{moment(time)}</time>
            </li>
          ))}
        </ul>
      </Card>
    </div>
  );
}

function Figures({ data }: { data: Overview }): VNode {
  const { up = 0, down = 0 } = data.samples.at(-1) ?? {};
  const figures = [
    ['Attached', count(data.subscribers), `${count(data.attaching)} attaching`],
    ['Data sessions', count(data.sessions), 'PDP contexts'],
    ['Traffic down', bitRate(down), `${bitRate(up)} up`],
    ['Running for', duration(data.uptimeMs), `version ${data.version}`],
  ];
  return (
    <div class="figures">
      {figures.map(([title, value, note]) => (
        <div class="card">
          <span class="muted">{title}</span>
          <b>{value}</b>
          <small>{note}</small>
        </div>
      ))}
    </div>
  );
}

export function OverviewView(): VNode {
  const [minutes, setMinutes] = useState(5);
  const live = useLive<Overview>(`overview?minutes=${minutes}`);
  const { data } = live;
  return (
    <>
      <div class="heading">
        <h1>Overview</h1>
        <div class="choice" role="group" aria-label="Time shown">
          {Object.entries(SPANS).map(([label, span]) => (
            <button aria-pressed={span === minutes} onClick={() => setMinutes(span)}>
              {label}
            </button>
          ))}
        </div>
      </div>
      <Progress live={live} />
      {data?.journal.failure !== undefined && (
        <Notice tone="bad" title="The journal cannot be written, so new attaches and sessions are refused.">
          {data.journal.failure}
        </Notice>
      )}
      {data?.replica?.role === 'standby' && (
        <Notice tone="plain" title="This node is the standby.">
          It shows the active node's subscribers, and serves none.
        </Notice>
      )}
      {data?.closing && <Notice tone="warn" title="The node is closing, and detaches every phone." />}
      {data && (
        <>
          <Figures data={data} />
          <Plots data={data} minutes={minutes} />
          <States data={data} />
        </>
      )}
    </>
  );
}
