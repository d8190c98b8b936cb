/** Linux's C library, for the socket calls that Node lacks. `koffi` is optional, and loaded on first use. */
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';

export interface Interest {
  readonly readable: boolean;
  readonly writable: boolean;
}

export interface Poll {
  start(interest: Interest, onReady: (status: number) => void): void;
  close(): void;
}

/** The part of `koffi` that is used. Its own typings may not be installed, and are wrong about `poll`. */
interface Koffi {
  load(name: string): { func(prototype: string): unknown };
  errno(): number;
  sizeof(type: string): number;
  address(buffer: Buffer): bigint;
  node: { poll(fd: number, interest: Interest, onReady: (status: number) => void): Poll };
}

export type CFunction = (...args: (number | string | Buffer | null)[]) => number;

export interface Libc {
  /** Octets in a pointer or a `size_t`. */
  readonly word: number;
  /** Binds a function by its C prototype. */
  func(prototype: string): CFunction;
  /** Why the last call failed, such as `EAGAIN`. */
  error(): string;
  /** Stays valid while the buffer lives, if that came from `Buffer.allocUnsafeSlow`. */
  address(buffer: Buffer): bigint;
  /** A negative status is an error on the descriptor, and stops the poll. Exceptions of `onReady` are swallowed. */
  poll(fd: number, interest: Interest, onReady: (status: number) => void): Poll;
}

let loaded: Libc | string | undefined;

/** The library, or why it cannot be had. */
export function libc(): Libc | string {
  return (loaded ??= load());
}

export function errorName(errno: number): string {
  // libuv has no name for this one.
  if (errno === constants.errno.EINPROGRESS) return 'EINPROGRESS';
  return errno > 0 ? getSystemErrorName(-errno) : 'unknown error';
}

function load(): Libc | string {
  if (process.platform !== 'linux') return 'this system is not Linux';
  try {
    const koffi = createRequire(import.meta.url)('koffi') as Koffi;
    // This name loads musl as well as glibc.
    const library = koffi.load('libc.so.6');
    return {
      word: koffi.sizeof('void *'),
      func: (prototype) => library.func(prototype) as CFunction,
      error: () => errorName(koffi.errno()),
      address: (buffer) => koffi.address(buffer),
      poll: (fd, interest, onReady) => koffi.node.poll(fd, interest, onReady),
    };
  } catch {
    return "the optional package koffi cannot be loaded: install it with 'npm install --include=optional'";
  }
}
