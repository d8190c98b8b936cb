const TEXTS = {
  empty: 'files that are empty',
  skipped: 'lines that are no whole CDR were left out',
  zeros: 'rows whose IMSI had lost its leading zeros got them back',
  stepped: 'sessions were followed across a change of the clock',
  repeated: 'rows that close a session again, as after a restore, were left out',
  earlier: 'sessions that began before these files are counted from their start',
  estimated:
    "intervals that cross a boundary were shared in proportion to time; 'cdr tariff-time' makes this exact",
  open: 'sessions that do not end in these files are counted up to their last row',
} as const;

type Kind = keyof typeof TEXTS;

/** What the reader of a report should know: a line for each kind, however often it happened. */
export class Notes {
  private readonly kinds = new Map<Kind, { count: number; first: string | undefined }>();

  add(kind: Kind, place?: string): void {
    const { count = 0, first = place } = this.kinds.get(kind) ?? {};
    this.kinds.set(kind, { count: count + 1, first });
  }

  lines(): string[] {
    return [...this.kinds].map(
      ([kind, { count, first }]) =>
        `${TEXTS[kind]}: ${count}${first === undefined ? '' : `, first at ${first}`}`,
    );
  }
}
