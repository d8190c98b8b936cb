/** Steps as a ladder diagram. It is made of text and boxes, so that it wraps, and can be searched and copied. */
import type { VNode } from 'preact';
import type { Step } from '../http/api.js';
import { capitalised, clock, day } from './format.js';

const PARTIES = ['Phone', 'SGSN', 'HLR', 'GGSN'];

/** The events that stand for a message. Any other is a note on the SGSN's line. */
const ARROWS = {
  'from phone': `gmm.attach-requested gmm.identified gmm.authenticated gmm.authentication-failed
    gmm.attach-completed gmm.rau-requested gmm.rau-completed gmm.reallocation-completed gmm.service-requested
    gmm.suspended gmm.resumed gmm.cell-changed gmm.detach-requested sm.activation-requested
    sm.modification-requested sm.deactivation-requested`,
  'to phone': `gmm.identity-requested gmm.authentication-requested gmm.attach-accepted gmm.attach-rejected
    gmm.ciphering-requested gmm.rau-accepted gmm.reallocation-ordered gmm.paging-started gmm.detach-ordered
    sm.activation-accepted sm.activation-rejected sm.modification-ordered sm.deactivation-ordered
    note.refused note.overload`,
  'to hlr': 'gmm.vectors-requested gmm.location-update-requested',
  'from hlr': 'gmm.subscription-changed gmm.location-updated gmm.location-cancelled',
  'to ggsn': 'gtp.create-requested gtp.delete-requested',
  'from ggsn': 'gtp.context-created gtp.context-updated gtp.create-failed gtp.context-deleted',
};
const WAYS = new Map(
  Object.entries(ARROWS).flatMap(([way, types]) => types.split(/\s+/).map((type) => [type, way])),
);

/** Without their protocol, these two would read the same. */
const TITLES: Partial<Record<string, string>> = {
  'gmm.context-released': 'MM context released',
  'sm.context-released': 'PDP context released',
};

/** Without a cause, nothing was sent. */
const SILENT_WITHOUT_CAUSE = ['gtp.create-failed', 'gtp.context-deleted', 'note.overload'];

function Rung({ step: { type, time, title, detail, cause } }: { step: Step }): VNode {
  const silent = cause === undefined && SILENT_WITHOUT_CAUSE.includes(type);
  const way = silent ? undefined : WAYS.get(type);
  return (
    <li class={`rung ${way ?? 'note'} ${/rejected|failed|lost|cancelled|^note/.test(type) ? 'bad' : ''}`}>
      <time dateTime={time} title={time}>
        {clock(time)}
        <span>{time.slice(19, 23)}</span>
      </time>
      <div class="label">
        <span>
          <b>{TITLES[type] ?? capitalised(title)}</b>{' '}
          <span class="muted">{detail || (silent && 'no answer')}</span>
        </span>
      </div>
      {way && <div class="arrow" role="img" aria-label={way} />}
    </li>
  );
}

/** Each attach is a section, and the newest is on top. */
export function Ladder({ steps }: { steps: readonly Step[] }): VNode {
  const visits: [Step, ...Step[]][] = [];
  for (const step of steps) {
    if (visits[0] === undefined || step.type === 'gmm.attach-requested') visits.unshift([step]);
    else visits[0].push(step);
  }
  return (
    <div class="card ladder">
      <div class="parties">
        {PARTIES.map((party) => (
          <b>{party}</b>
        ))}
      </div>
      {visits.map((visit) => (
        <section key={visit[0].key}>
          <h3>
            {visit[0].type === 'gmm.attach-requested' ? 'Attach' : 'From'} {day(visit[0].time)},{' '}
            {clock(visit[0].time)}
          </h3>
          <ol>
            {visit.map((step) => (
              <Rung key={step.key} step={step} />
            ))}
          </ol>
        </section>
      ))}
    </div>
  );
}
