import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Subscriber, SubscriberPage } from '../http/api.js';
import { useLive } from './live.js';
import { Badge, type Column, Empty, ImsiLink, Progress, Table } from './parts.js';

const TYPING_MS = 200;

function StateBadge({ subscriber: { state, contact, sessions } }: { subscriber: Subscriber }): VNode {
  if (state !== 'attached') return <Badge tone="warn">{state}</Badge>;
  if (contact === 'suspended') return <Badge tone="warn">suspended</Badge>;
  const online = sessions.some((session) => session.state === 'active');
  return <Badge tone={online ? 'good' : 'plain'}>{online ? 'online' : 'attached'}</Badge>;
}

const COLUMNS: Column<Subscriber>[] = [
  { title: 'IMSI', cell: ({ imsi }) => <ImsiLink imsi={imsi} /> },
  { title: 'State', cell: (subscriber) => <StateBadge subscriber={subscriber} /> },
  { title: 'MSISDN', class: 'mono', cell: ({ msisdn }) => msisdn },
  { title: 'IMEI', class: 'mono', cell: ({ imei }) => imei },
  { title: 'Cell', cell: ({ access, cell }) => `${access} · ${cell}` },
  {
    title: 'Sessions',
    cell: ({ sessions }) =>
      sessions.map(({ apn, addresses }) => (
        <div>
          <bdi>{apn}</bdi> <span class="mono muted">{addresses.join(' ')}</span>
        </div>
      )),
  },
];

function Results({ query }: { query: string }): VNode {
  /** The `after` of each page up to this one. */
  const [pages, setPages] = useState([0]);
  const live = useLive<SubscriberPage>(
    `subscribers?q=${encodeURIComponent(query)}&after=${pages.at(-1) ?? 0}`,
  );
  if (live.data === undefined) return <Progress live={live} />;
  const { rows, next } = live.data;
  return (
    <>
      <Progress live={live} />
      <div class="card">
        {rows.length > 0 ? (
          <Table columns={COLUMNS} rows={rows} />
        ) : (
          <Empty>
            {query === '' ? 'No phone is attached.' : 'No attached phone matches.'}{' '}
            {/^\d{6,15}$/.test(query) ? (
              <a href={`#/subscribers/${query}`}>Look for IMSI {query} in the journal</a>
            ) : (
              'Give a whole IMSI to find one that has left or was turned away.'
            )}
          </Empty>
        )}
      </div>
      {(pages.length > 1 || next !== undefined) && (
        <div class="pager">
          <button disabled={pages.length === 1} onClick={() => setPages(pages.slice(0, -1))}>
            Previous
          </button>
          <span class="muted">Page {pages.length}</span>
          <button
            disabled={next === undefined || next === pages.at(-1)}
            onClick={() => setPages([...pages, next ?? 0])}
          >
            Next
          </button>
        </div>
      )}
    </>
  );
}

export function SubscribersView({ initial }: { initial: string }): VNode {
  const [typed, setTyped] = useState(initial);
  const [query, setQuery] = useState(initial);
  useEffect(() => {
    const timer = setTimeout(() => {
      setQuery(typed.trim());
      // The search is kept in the address, so that Back from a timeline returns to it.
      if (/^#\/subscribers($|\?)/.test(location.hash))
        history.replaceState(
          null,
          '',
          `#/subscribers${typed && `?${new URLSearchParams({ q: typed }).toString()}`}`,
        );
    }, TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <>
      <div class="heading">
        <h1>Subscribers</h1>
        <input
          type="search"
          aria-label="Search"
          placeholder="IMSI, MSISDN, IMEI or IP address"
          maxLength={64}
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </div>
      <Results key={query} query={query} />
    </>
  );
}
