/** Beyond this many bytes `Buffer.copy` is quicker, although it allocates a view of the range each time. */
const SHORT = 256;

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Copies packets into one buffer. They mostly come from the same other buffer, so its view is kept. */
export class Copier {
  readonly view: DataView;
  private source: Buffer;
  private sourceView: DataView;

  constructor(private readonly target: Buffer) {
    this.view = this.sourceView = viewOf((this.source = target));
  }

  copy(from: Buffer, start: number, end: number, at: number): void {
    if (end - start > SHORT) {
      from.copy(this.target, at, start, end);
      return;
    }
    if (from !== this.source) this.sourceView = viewOf((this.source = from));
    const { view, sourceView } = this;
    for (; start + 4 <= end; start += 4, at += 4) view.setInt32(at, sourceView.getInt32(start, true), true);
    for (; start < end; start++, at++) view.setUint8(at, sourceView.getUint8(start));
  }
}
