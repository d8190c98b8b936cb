/** Progress is shown only for work that takes longer than this. */
const QUIET_MS = 500;
const REDRAW_MS = 200;

export interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line that is drawn again and again, on a terminal only. It needs no timer, so busy loops show too. */
export class Progress {
  private due: number;
  private drawn = false;

  constructor(
    private readonly terminal: Terminal = process.stderr,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.due = now() + QUIET_MS;
  }

  show(text: string): void {
    if (this.terminal.isTTY !== true || this.now() < this.due) return;
    this.due = this.now() + REDRAW_MS;
    this.drawn = true;
    // A line that wraps cannot be drawn over.
    this.terminal.write(`\r${text.slice(0, (this.terminal.columns || 80) - 1)}\x1b[K`);
  }

  /** To be called before anything else is written to the terminal. */
  clear(): void {
    if (this.drawn) this.terminal.write('\r\x1b[K');
    this.drawn = false;
  }
}
