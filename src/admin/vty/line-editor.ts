/** The line that is being typed. It draws with backspaces and spaces only, which any terminal has. */

const MAX_LINE = 4096;
const LONGEST_ESCAPE = 16;
const ESC = '\x1b';

/** The key that each escape sequence stands for. */
const ESCAPES: Readonly<Record<string, string>> = {
  A: 'P',
  B: 'N',
  C: 'F',
  D: 'B',
  H: 'A',
  F: 'E',
  '1~': 'A',
  '7~': 'A',
  '4~': 'E',
  '8~': 'E',
  '3~': 'delete',
};

/** The keys that the editor passes on to the shell. */
export type Signal = 'enter' | 'help' | 'complete' | 'interrupt' | 'exit' | 'end';

const SIGNALS: Readonly<Record<string, Signal>> = { J: 'enter', I: 'complete', C: 'interrupt', Z: 'end' };

export class LineEditor {
  /** While set, nothing is echoed, and `?` is a character like any other. */
  hidden = false;
  /** Some of the line was lost, so it must not run. */
  overflowed = false;
  private characters: string[] = [];
  private cursor = 0;
  private escape: string | undefined;
  /** How many lines back in the history. */
  private recalled = 0;

  constructor(
    private readonly history: readonly string[],
    private readonly echo: (text: string) => void,
  ) {}

  get line(): string {
    return this.characters.join('');
  }

  press(character: string): Signal | undefined {
    const code = character.codePointAt(0) ?? 0;
    if (code >= 0x20 && this.escape !== undefined) return this.continueEscape(this.escape, character);
    this.escape = character === ESC ? '' : undefined;
    if (code < 0x20 || code === 0x7f)
      return this.control(code === 0x7f ? 'H' : String.fromCharCode(code + 0x40));
    if (character === '?' && !this.hidden) return 'help';
    if (code < 0x80 || code >= 0xa0) this.insert(character);
    return undefined;
  }

  insert(text: string): void {
    if (this.characters.length + text.length > MAX_LINE) this.overflowed = true;
    else this.replace(this.cursor, this.cursor, text);
  }

  /** Puts `text` in the place of the last word. */
  finishWord(text: string): void {
    this.replace(this.characters.lastIndexOf(' ') + 1, this.characters.length, '');
    this.insert(text);
  }

  /** Draws the line again, after a new prompt. */
  redraw(): void {
    this.cursor = this.characters.length;
    this.draw(this.line);
  }

  clear(): void {
    this.characters = [];
    this.cursor = this.recalled = 0;
    this.overflowed = false;
  }

  private continueEscape(before: string, character: string): Signal | undefined {
    const sequence = before + character;
    const unfinished = /^(O|\[[\d;]*)$/.test(sequence) && sequence.length < LONGEST_ESCAPE;
    this.escape = unfinished ? sequence : undefined;
    return unfinished ? undefined : this.control(ESCAPES[sequence.slice(1)] ?? '');
  }

  /** `key` is the letter that was pressed with Ctrl. */
  private control(key: string): Signal | undefined {
    const { cursor, characters } = this;
    const end = characters.length;
    if (key === 'D' && end === 0) return 'exit';
    if (key === 'I' && this.hidden) return undefined;
    if (key === 'A' || key === 'E') this.move(key === 'A' ? 0 : end);
    else if (key === 'B') this.move(Math.max(cursor - 1, 0));
    else if (key === 'F') this.move(Math.min(cursor + 1, end));
    else if (key === 'H') this.replace(Math.max(cursor - 1, 0), cursor, '');
    else if (key === 'D' || key === 'delete') this.replace(cursor, cursor + 1, '');
    else if (key === 'K') this.replace(cursor, end, '');
    else if (key === 'U') this.show('');
    else if (key === 'W') this.replace(this.startOfWord(), cursor, '');
    else if (key === 'P' || key === 'N') this.recall(this.recalled + (key === 'P' ? 1 : -1));
    return SIGNALS[key];
  }

  private startOfWord(): number {
    let at = this.cursor;
    while (this.characters[at - 1] === ' ') at--;
    while (at > 0 && this.characters[at - 1] !== ' ') at--;
    return at;
  }

  private recall(back: number): void {
    if (this.hidden || back < 0 || back > this.history.length) return;
    this.recalled = back;
    this.show(this.history[this.history.length - back] ?? '');
  }

  private show(line: string): void {
    this.overflowed = false;
    this.replace(0, this.characters.length, line);
  }

  private move(to: number): void {
    this.draw(
      to < this.cursor ? '\b'.repeat(this.cursor - to) : this.characters.slice(this.cursor, to).join(''),
    );
    this.cursor = to;
  }

  private replace(from: number, to: number, text: string): void {
    const added = Array.from(text);
    this.move(from);
    const removed = this.characters.splice(from, to - from, ...added).length;
    const blanks = Math.max(removed - added.length, 0);
    this.cursor = from + added.length;
    const back = this.characters.length - this.cursor + blanks;
    this.draw(this.characters.slice(from).join('') + ' '.repeat(blanks) + '\b'.repeat(back));
  }

  private draw(text: string): void {
    if (!this.hidden) this.echo(text);
  }
}
