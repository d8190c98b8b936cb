import assert from 'node:assert/strict';
import type { Files } from '../../sinks/csv/files.js';

/** A disk with one file. A write intent names the file to mend, so a mutated one must never meet the real disk. */
export class MemoryFiles implements Files {
  constructor(
    readonly path: string,
    public content: Buffer,
  ) {}

  async stat(path: string) {
    assert.equal(typeof path, 'string');
    if (path !== this.path) throw Object.assign(new Error('no such file'), { code: 'ENOENT' });
    return { ino: 1n, size: BigInt(this.content.length), isFile: () => true, isDirectory: () => false };
  }

  async list() {
    return [];
  }

  async open(path: string) {
    await this.stat(path);
    return {
      stat: () => this.stat(path),
      read: async (position, length) => {
        assert(Number.isSafeInteger(position) && position >= 0, `a read at ${position}`);
        return this.content.subarray(position, position + length);
      },
      write: async (bytes) => {
        this.content = Buffer.concat([this.content, bytes]);
        return bytes.length;
      },
      truncate: async (size) => {
        this.content = this.content.subarray(0, size);
      },
      sync: async () => undefined,
      close: async () => undefined,
    };
  }
}
