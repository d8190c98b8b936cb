/** Why a phone is or is not online, in plain words. */
import type { Step, Subscriber } from '../http/api.js';

export interface Verdict {
  readonly tone: 'good' | 'warn' | 'bad' | 'plain';
  readonly title: string;
  readonly text: string;
}

const HLR_SILENT = 'The HLR did not answer, or reported a failure. Check its link on the overview.';

/** By GMM cause (TS 24.008 §10.5.5.14), where the HLR was the last to be asked. */
const HLR_ADVICE: Partial<Record<number, string>> = {
  2: 'The HLR does not know this IMSI. Add the subscriber there.',
  7: 'The HLR does not allow this subscriber packet service.',
  17: HLR_SILENT,
};

/** By SM cause (§10.5.6.6), where no GGSN was asked. */
const ACTIVATION_ADVICE: Partial<Record<number, string>> = {
  26: 'The SGSN had no room for it.',
  27: "No GGSN serves that APN. Check the phone's APN setting, and the 'apn' rules.",
  33: "The subscription does not allow it. Check the phone's APN setting, and the subscriber's APNs in the HLR.",
};

const AWAITED: Partial<Record<string, string>> = {
  vectors: 'the HLR to send authentication vectors',
  location: 'the HLR to accept the location update',
  authentication: 'the phone to authenticate',
  imei: "the phone's IMEI",
};

const ENDINGS: Partial<Record<string, [Verdict['tone'], string]>> = {
  detached: ['plain', 'It detached in good order.'],
  'no-answer': ['bad', "It stopped answering the SGSN. Check its coverage, and the cell's downlink."],
  cancelled: [
    'warn',
    'The HLR or an operator cancelled its location: it has moved, or lost its subscription.',
  ],
  'implicitly-detached': ['warn', 'It missed its periodic update: it is off, or out of coverage.'],
  'link-failed': ['bad', 'The radio link to it failed.'],
  'sgsn-restarted': ['warn', 'Its context ended with a restart of the SGSN.'],
  'node-change': ['plain', 'It has moved to another SGSN or an MME.'],
  operator: ['plain', 'An operator removed it.'],
};

const LOSSES: Partial<Record<string, string>> = {
  'ggsn-deleted': 'The GGSN ended it.',
  'ggsn-restarted': 'The GGSN restarted.',
  'path-failed': 'The GGSN stopped answering.',
  'error-indication': 'The GGSN no longer knew it.',
  'sgsn-restarted': 'The SGSN restarted.',
};

/** By GMM cause, for a refused update or service request. */
const REFUSAL_ADVICE: Partial<Record<number, string>> = {
  9: 'It did not prove that the P-TMSI is its own, and has to attach again.',
  10: 'The SGSN had no context for it, so it has to attach again.',
  15: "It has no cipher that 'encryption' allows.",
  17: 'It could not be authenticated. Check the HLR on the overview.',
};

const OVERLOAD_ADVICE =
  'The SGSN was overloaded, or too many requests came in this name. Check the journal on the overview.';

const lastOf = (steps: readonly Step[], type: string): Step | undefined =>
  steps.findLast((step) => step.type === type);

const OPENINGS = ['gmm.attach-requested', 'gmm.inter-sgsn-rau-requested'];

/** The steps from the last attach or arrival on. */
function lastVisit(steps: readonly Step[]): readonly Step[] {
  const opening = steps.findLastIndex(({ type }) => OPENINGS.includes(type));
  return steps.slice(Math.max(0, opening));
}

function whyRejected(attempt: readonly Step[], reject: Step): string {
  const before = attempt[attempt.indexOf(reject) - 1]?.type;
  if (before === 'gtp.sgsn-context-refused')
    return 'The node that it came from did not give its context, so it has to attach again.';
  if (reject.cause === 10)
    return 'It could not be taken over from the node that it came from, and has to attach again.';
  if (reject.cause === 111)
    return "The HLR could not serve the request, or the phone has no cipher that 'encryption' allows.";
  if (before === 'gmm.authentication-failed')
    return "The SIM refused the HLR's vectors, also after a resynchronisation.";
  if (reject.cause === 22) return 'The SGSN was full or overloaded, or too many attaches claimed this IMSI.';
  if (before === 'gmm.vectors-requested' || before === 'gmm.location-update-requested')
    return HLR_ADVICE[reject.cause ?? 0] ?? 'The HLR refused it.';
  if (reject.cause === 9) return 'The phone did not say who it is. Check its coverage.';
  if (reject.cause === 17) return 'The HLR could not be reached or, on 3G, the RNC did not start ciphering.';
  if (['gmm.attach-requested', 'gmm.identified', 'gtp.identification-received'].includes(before ?? ''))
    return "The SGSN refused it without asking an HLR. Check 'auth-policy' and 'imsi-acl'.";
  return 'The ladder shows what came before.';
}

function withoutContext(steps: readonly Step[]): Verdict {
  if (steps.length === 0) {
    const text =
      'The events searched hold no attach with this IMSI. Check the digits, and that its cell is up.';
    return { tone: 'plain', title: 'Not seen', text };
  }
  const attempt = lastVisit(steps);
  const [reject, failed] = [
    lastOf(attempt, 'gmm.attach-rejected') ?? lastOf(attempt, 'gmm.rau-rejected'),
    lastOf(attempt, 'gmm.authentication-failed'),
  ];
  if (
    failed &&
    failed.seq > (lastOf(attempt, 'gmm.authenticated')?.seq ?? 0) &&
    (failed.cause !== 21 || !reject)
  ) {
    const what = failed.detail
      ? `The SIM refused the network with ${failed.detail}.`
      : "The SIM's response was wrong.";
    const text = `${what} Check that the HLR has this SIM's keys and algorithm.`;
    return { tone: 'bad', title: 'Offline: authentication failed', text };
  }
  if (reject) {
    return {
      tone: 'bad',
      title: `Offline: ${reject.type === 'gmm.rau-rejected' ? 'update' : 'attach'} rejected with ${reject.detail}`,
      text: whyRejected(attempt, reject),
    };
  }
  if (lastOf(attempt, 'gmm.detach-requested')?.detail)
    return { tone: 'plain', title: 'Offline', text: 'It was switched off.' };
  const reason = lastOf(attempt, 'gmm.location-cancelled')
    ? 'cancelled'
    : lastOf(attempt, 'gmm.context-released')?.reason;
  const [tone, text] = ENDINGS[reason ?? ''] ?? ['plain', 'It is not attached.'];
  return { tone, title: 'Offline', text };
}

function withoutSession(steps: readonly Step[]): Verdict {
  const request = lastVisit(steps).findLast(
    ({ type }) => type === 'sm.activation-requested' || type === 'sm.context-adopted',
  );
  if (request === undefined) {
    const text = 'The phone has not asked for one. Check that mobile data is on, and that it has an APN.';
    return { tone: 'warn', title: 'Attached, with no data session', text };
  }
  const session = steps.filter(({ pdpId }) => pdpId === request.pdpId);
  const apn = request.apn ? `APN “${request.apn}”` : 'the default APN';
  const [reject, failed] = [lastOf(session, 'sm.activation-rejected'), lastOf(session, 'gtp.create-failed')];
  if (reject) {
    const ggsn = failed?.detail ? `The GGSN refused it with ${failed.detail}.` : 'The GGSN did not answer.';
    const why = failed ? ggsn : (ACTIVATION_ADVICE[reject.cause ?? 0] ?? '');
    return {
      tone: 'bad',
      title: `Attached, but ${apn} was refused`,
      text: `${why} The phone was told ${reject.detail}.`,
    };
  }
  const unmoved = lastOf(session, 'gtp.move-failed');
  if (unmoved) {
    const text = unmoved.detail
      ? `The GGSN refused to move it here, with ${unmoved.detail}.`
      : 'The GGSN did not answer.';
    return { tone: 'bad', title: `Attached, but its session on ${apn} was lost in the move`, text };
  }
  const loss = LOSSES[lastOf(session, 'gtp.context-lost')?.reason ?? ''];
  if (loss) return { tone: 'bad', title: `Attached, but its session on ${apn} was lost`, text: loss };
  const who = lastOf(session, 'sm.deactivation-requested') ? 'The phone' : 'The network';
  return {
    tone: 'plain',
    title: 'Attached, with no data session',
    text: `${who} closed the last one, on ${apn}.`,
  };
}

function ofEvents(subscriber: Subscriber | undefined, steps: readonly Step[]): Verdict {
  if (subscriber === undefined) return withoutContext(steps);
  const { state, contact, awaiting, access, sessions } = subscriber;
  if (state === 'detaching')
    return { tone: 'warn', title: 'Detaching', text: 'The SGSN has told it to leave.' };
  if (state !== 'attached') {
    const isArriving = lastVisit(steps)[0]?.type === 'gmm.inter-sgsn-rau-requested';
    const other = isArriving && awaiting === undefined ? 'the old node or the GGSN' : 'the phone';
    return {
      tone: 'warn',
      title: isArriving ? 'Arriving from another node' : 'Attaching',
      text: `The SGSN waits for ${AWAITED[awaiting ?? ''] ?? other}.`,
    };
  }
  const handed = steps.findLast(
    ({ type }) => /^gtp\.sgsn-context-(sent|kept|taken)$/.test(type) || OPENINGS.includes(type),
  );
  if (handed?.type === 'gtp.sgsn-context-sent') {
    const text = `Its context was sent to ${handed.detail}, which has not acknowledged it. Until then it is served here.`;
    return { tone: 'warn', title: 'Attached, but it may have moved', text };
  }
  // A failed attach leaves the context before it alone, as anyone may claim an IMSI.
  const latest = steps.findLast(({ type }) => /^gmm\.(attach|rau|service|became-ready)/.test(type));
  if (latest?.type === 'gmm.attach-rejected')
    return {
      tone: 'bad',
      title: `Still attached, but a new attach was rejected with ${latest.detail}`,
      text: whyRejected(steps, latest),
    };
  if (contact === 'suspended')
    return {
      tone: 'warn',
      title: 'Suspended',
      text: 'The phone has paused packet service, as it does during a call.',
    };
  if (
    contact === 'standby' &&
    steps.findLast(({ type }) => type.startsWith('gmm.'))?.type === 'gmm.paging-failed'
  )
    return {
      tone: 'warn',
      title: 'Attached, but out of reach',
      text: 'It did not answer paging: it may be out of coverage.',
    };
  const active = sessions.filter((session) => session.state === 'active');
  if (active.length > 0) {
    const where = active.map(
      ({ apn, addresses }) => `${addresses.join(' and ') || 'a session'} on APN “${apn}”`,
    );
    const oneWay = active.every(({ volOut }) => volOut === 0) && active.some(({ volIn }) => volIn > 0);
    const text = `It has ${where.join(', and ')}.${oneWay ? " It has sent data, but none has come back: check the GGSN's routing." : ''}`;
    return { tone: oneWay ? 'warn' : 'good', title: `Online on ${access}`, text };
  }
  if (sessions.some((session) => session.state === 'opening'))
    return {
      tone: 'warn',
      title: 'Opening a data session',
      text: 'The SGSN waits for DNS, the GGSN or the radio network.',
    };
  return withoutSession(steps);
}

/** `steps` are oldest first. A refusal is part of the verdict until the phone is next served. */
export function verdictOf(subscriber: Subscriber | undefined, steps: readonly Step[]): Verdict {
  const events = steps.filter(({ type }) => !type.startsWith('note.'));
  const verdict = ofEvents(subscriber, events);
  const last = steps.findLast(({ type }) => /^note\.(refused|overload)|-(requested|accepted)$/.test(type));
  if (last?.type.startsWith('note.') !== true) return verdict;
  const advice = last.type === 'note.overload' ? OVERLOAD_ADVICE : (REFUSAL_ADVICE[last.cause ?? 0] ?? '');
  const refusal = `${last.title}: ${last.detail}. ${advice}`.trim();
  if (events.length === 0 && subscriber === undefined)
    return { tone: 'bad', title: 'Offline', text: refusal };
  return { ...verdict, tone: verdict.tone === 'bad' ? 'bad' : 'warn', text: `${verdict.text} ${refusal}` };
}
