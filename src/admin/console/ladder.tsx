/** Steps as a ladder diagram. It is made of text and boxes, so that it wraps, and can be searched and copied. */
import type { VNode } from 'preact';
import type { Step } from '../http/api.js';
import { capitalised, clock, day } from './format.js';

const PARTIES = ['Phone', 'SGSN', 'HLR', 'GGSN'];
/** Another SGSN or an MME. It has a line only if the phone has moved. */
const NEIGHBOR = 'Neighbor';

/** The events that stand for a message. Any other is a note on the SGSN's line. */
const ARROWS = {
  'from phone': `gmm.attach-requested gmm.identified gmm.authenticated gmm.authentication-failed
    gmm.attach-completed gmm.rau-requested gmm.rau-completed gmm.reallocation-completed gmm.service-requested
    gmm.suspended gmm.resumed gmm.cell-changed gmm.detach-requested sm.activation-requested
    gmm.inter-sgsn-rau-requested sm.modification-requested sm.deactivation-requested`,
  'to phone': `gmm.identity-requested gmm.authentication-requested gmm.attach-accepted gmm.attach-rejected
    gmm.ciphering-requested gmm.rau-accepted gmm.reallocation-ordered gmm.paging-started gmm.detach-ordered
    sm.activation-accepted sm.activation-rejected sm.modification-ordered sm.deactivation-ordered
    gmm.rau-rejected note.refused note.overload`,
  'to hlr': 'gmm.vectors-requested gmm.location-update-requested',
  'from hlr': 'gmm.subscription-changed gmm.location-updated gmm.location-cancelled',
  'to ggsn': 'gtp.create-requested gtp.delete-requested sm.context-adopted',
  'from ggsn': `gtp.context-created gtp.context-updated gtp.create-failed gtp.context-deleted gtp.context-moved
    gtp.move-failed`,
  'to neighbor': `gtp.identification-requested gtp.identification-sent gtp.sgsn-context-requested
    gtp.sgsn-context-acknowledged gtp.sgsn-context-sent`,
  'from neighbor': `gtp.identification-received gtp.sgsn-context-received gtp.sgsn-context-refused
    gtp.sgsn-context-taken gtp.sgsn-context-kept`,
};
const WAYS = new Map(
  Object.entries(ARROWS).flatMap(([way, types]) => types.split(/\s+/).map((type) => [type, way])),
);

const TITLES: Partial<Record<string, string>> = {
  'gmm.inter-sgsn-rau-requested': 'Inter-SGSN routing area update requested',
  // Without their protocol, these two would read the same.
  'gmm.context-released': 'MM context released',
  'sm.context-released': 'PDP context released',
};

/** Without a cause, nothing was sent. */
const SILENT_WITHOUT_CAUSE = [
  'gtp.create-failed',
  'gtp.context-deleted',
  'gtp.move-failed',
  'gtp.identification-received',
  'gtp.sgsn-context-refused',
  'gtp.sgsn-context-kept',
  'note.overload',
];

/** The events that open an MM context, with the heading of their section. */
const OPENINGS: Partial<Record<string, string>> = {
  'gmm.attach-requested': 'Attach',
  'gmm.inter-sgsn-rau-requested': 'Arrival from another node',
};

function isBad({ type, reason }: Step): boolean {
  return /rejected|refused|unacknowledged|failed|lost|cancelled|^note/.test(type) && reason !== 'node-change';
}

function Rung({ step }: { step: Step }): VNode {
  const { type, time, title, detail, cause } = step;
  const silent = cause === undefined && SILENT_WITHOUT_CAUSE.includes(type);
  const silence = type === 'gtp.sgsn-context-kept' ? 'the phone is back' : 'no answer';
  const way = silent ? undefined : WAYS.get(type);
  return (
    <li class={`rung ${way ?? 'note'} ${isBad(step) ? 'bad' : ''}`}>
      <time dateTime={time} title={time}>
        {clock(time)}
        <span>{time.slice(19, 23)}</span>
      </time>
      <div class="label">
        <span>
          <b>{TITLES[type] ?? capitalised(title)}</b>{' '}
          <span class="muted">{detail || (silent && silence)}</span>
        </span>
      </div>
      {way && <div class="arrow" role="img" aria-label={way} />}
    </li>
  );
}

/** Each attach or arrival is a section, and the newest is on top. */
export function Ladder({ steps }: { steps: readonly Step[] }): VNode {
  const visits: [Step, ...Step[]][] = [];
  for (const step of steps) {
    if (visits[0] === undefined || step.type in OPENINGS) visits.unshift([step]);
    else visits[0].push(step);
  }
  const hasMoved = steps.some(({ type }) => WAYS.get(type)?.endsWith('neighbor'));
  return (
    <div class={`card ladder ${hasMoved ? 'with-neighbor' : ''}`}>
      <div class="parties">
        {[...PARTIES, ...(hasMoved ? [NEIGHBOR] : [])].map((party) => (
          <b>{party}</b>
        ))}
      </div>
      {visits.map((visit) => (
        <section key={visit[0].key}>
          <h3>
            {OPENINGS[visit[0].type] ?? 'From'} {day(visit[0].time)}, {clock(visit[0].time)}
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
