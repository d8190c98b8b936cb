/** Cuts text into its JSON objects, whether they stand one a line, over several lines, or in arrays. */

const LONGEST_OBJECT = 1 << 16;
/** So much of a line that is not JSON is enough to tell what it is. */
const SAMPLE = 200;
const INCOMPLETE = 'damaged: not a complete JSON object';

const code = (character: string): number => character.charCodeAt(0);
const [LF, CR, QUOTE, BACKSLASH] = [code('\n'), code('\r'), code('"'), code('\\')];
const [OPEN, CLOSE] = [code('{'), code('}')];

/** An object's text, or why the reading ends. `line` is where either begins. */
export type Piece =
  | { readonly line: number; readonly json: string; readonly fault?: undefined }
  | { readonly line: number; readonly fault: string; readonly sample?: string };

/** It holds one unfinished object at most. Nothing may be pushed after a fault. */
export class JsonObjects {
  /** The line that is being read. */
  line = 1;
  private afterCr = false;
  private inArray = false;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private startLine = 1;
  private unfinished = '';
  /** The start of a line that is not JSON. */
  private stray: string | undefined;

  *push(text: string): Generator<Piece, void, void> {
    if (this.stray !== undefined) return yield* this.gatherStray(text);
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const next = text.charCodeAt(at);
      if (next === LF || next === CR) {
        if (this.inString) return yield { line: this.startLine, fault: INCOMPLETE };
        // Any number of CRs and an LF are one line ending.
        if (!this.afterCr) this.line++;
        this.afterCr = next === CR;
        continue;
      }
      this.afterCr = false;
      if (this.inString) {
        if (this.escaped) this.escaped = false;
        else if (next === BACKSLASH) this.escaped = true;
        else if (next === QUOTE) this.inString = false;
      } else if (next === OPEN) {
        if (this.depth++ === 0) [start, this.startLine] = [at, this.line];
      } else if (this.depth === 0) {
        if (!this.passesBetweenObjects(text.charAt(at))) return yield* this.gatherStray(text.slice(at));
      } else if (next === QUOTE) {
        this.inString = true;
      } else if (next === CLOSE && --this.depth === 0) {
        const json = this.unfinished + text.slice(start, at + 1);
        this.unfinished = '';
        if (json.length > LONGEST_OBJECT) return yield this.tooLong();
        yield { line: this.startLine, json };
      }
    }
    if (this.depth > 0) this.unfinished += text.slice(start);
    if (this.unfinished.length > LONGEST_OBJECT) yield this.tooLong();
  }

  *end(): Generator<Piece, void, void> {
    if (this.stray !== undefined) yield* this.gatherStray('\n');
    else if (this.depth > 0) yield { line: this.startLine, fault: INCOMPLETE };
    else if (this.inArray) yield { line: this.line, fault: 'damaged: the array is cut short' };
  }

  private passesBetweenObjects(character: string): boolean {
    if (character === (this.inArray ? ']' : '[')) this.inArray = !this.inArray;
    // `jq --seq` writes a record separator, and DOS ends a file with Ctrl-Z. `\s` includes a byte-order mark.
    else return /\s/.test(character) || ',\x1e\x1a'.includes(character);
    return true;
  }

  private *gatherStray(text: string): Generator<Piece, void, void> {
    this.stray = (this.stray ?? '') + text.slice(0, SAMPLE);
    if (this.stray.length >= SAMPLE || /[\r\n]/.test(this.stray))
      yield { line: this.line, fault: 'damaged: this text is not part of a JSON object', sample: this.stray };
  }

  /** An object that spans lines and does not end has lost its closing brace. */
  private tooLong(): Piece {
    return { line: this.startLine, fault: this.line > this.startLine ? INCOMPLETE : 'too long for an event' };
  }
}
