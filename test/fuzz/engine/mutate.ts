/** Makes a new input from known ones. */
const OCTETS = [0, 1, 2, 3, 4, 7, 8, 0x0f, 0x10, 0x20, 0x3f, 0x40, 0x7f, 0x80, 0x81, 0xf0, 0xfe, 0xff];
const AWKWARD_WORDS = [
  ...[
    '',
    '0',
    '-1',
    '255',
    '256',
    '65535',
    '65536',
    '4294967296',
    '9007199254740993',
    '1e999',
    '0.5',
    '0x10',
  ],
  ...['null', 'true', '[]', '{}', '""', '__proto__', 'constructor', '::', '::ffff:1.2.3.4', 'fe80::1%lo'],
  ...['"', "'", '\\', '=1+1', '\0', '\r', '\n', '\t', '\x1b[2J', '\x85', '\xa0', '\u2028', '\ufeff', '😀'],
];
const WORD = /[^\s,:"[\]{}]+/g;
const JSON_VALUE = /"[^"]*"(?!:)|-?\d+(?=[,\]}])|\[[^[\]]*\]|\{[^{}]*\}/g;

/** Gives a function that gives a whole number below its argument. The same seed gives the same numbers. */
export function seededRandom(seed: number) {
  let state = seed >>> 0;
  return (limit: number) => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * limit);
  };
}

/** The words of a text target's seeds. */
export function dictionaryOf(seeds: Buffer[]) {
  return [...new Set(seeds.flatMap((seed) => seed.toString().match(WORD) ?? []))];
}

const spliced = (bytes: Buffer, at: number, removed: number, added: Uint8Array = Buffer.alloc(0)) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);

/** `corpus` may grow. Text is also changed by words and lines, and for that it needs a `dictionary`. */
export function mutator(below, corpus: Buffer[], maxLength: number, dictionary?: string[]) {
  const pick = (list) => list[below(list.length)];
  const place = (bytes) => below(bytes.length);
  const span = () => 1 + below(1 << below(9));
  const octet = () => (below(2) === 0 ? pick(OCTETS) : below(256));
  const piece = (bytes, at = place(bytes)) => bytes.subarray(at, at + span());
  const change = (bytes, how, at = place(bytes)) => spliced(bytes, at, 1, Buffer.of(how(bytes[at] ?? 0)));

  /** Resizes what may be a value behind a length octet, and corrects that octet. */
  function resize(bytes) {
    const at = place(bytes);
    const [old, length] = [bytes[at] ?? 0, below(2) === 0 ? below(24) : octet()];
    const value = Buffer.alloc(length, octet());
    bytes.subarray(at + 1, at + 1 + old).copy(value);
    return spliced(bytes, at, 1 + old, Buffer.concat([Buffer.of(length), value]));
  }

  /** Repeats an octet or two as far as there is room, which shows up work that grows with the square. */
  function lengthen(bytes) {
    const at = place(bytes);
    const run = Buffer.alloc(
      Math.max(maxLength - bytes.length, 0),
      bytes.toString('hex', at, at + 1 + below(2)),
      'hex',
    );
    return spliced(bytes, at, 0, run);
  }

  const onOctets = [
    (bytes) => change(bytes, (value) => value ^ (1 << below(8))),
    (bytes) => change(bytes, (value) => value + below(17) - 8),
    (bytes) => change(bytes, octet),
    (bytes) => change(bytes, octet),
    (bytes) => spliced(bytes, place(bytes), span()),
    (bytes) => bytes.subarray(0, place(bytes)),
    (bytes) => spliced(bytes, below(bytes.length + 1), 0, Buffer.alloc(span(), octet())),
    (bytes) => spliced(bytes, below(bytes.length + 1), 0, piece(pick(corpus))),
    (bytes, other = piece(pick(corpus))) => spliced(bytes, place(bytes), other.length, other),
    (bytes, other = pick(corpus)) => Buffer.concat([bytes, other.subarray(place(other))]),
    (bytes, at = place(bytes)) => spliced(bytes, at, 0, Buffer.concat(Array(span()).fill(piece(bytes, at)))),
    resize,
  ];

  const matchOf = (pattern, text) => pick([...text.matchAll(pattern)]);
  const replace = (pattern, replacement) => (bytes) => {
    const text = bytes.toString();
    const { 0: old, index } = matchOf(pattern, text) ?? { 0: '', index: 0 };
    return Buffer.from(text.slice(0, index) + replacement(old) + text.slice(index + old.length));
  };
  const borrowed = (pattern) => matchOf(pattern, pick(corpus).toString())?.[0] ?? '';
  const word = () => pick(below(2) === 0 ? AWKWARD_WORDS : dictionary);
  const onText = [
    replace(WORD, word),
    replace(WORD, (old) => old + pick(['', ' ']) + word()),
    replace(/\d+/g, (old) => pick([below(10), below(70_000), Number(old) + 1, 2 ** below(64) - below(2)])),
    replace(JSON_VALUE, () => (below(2) === 0 ? pick(AWKWARD_WORDS) : borrowed(JSON_VALUE))),
    replace(/"\w+":/g, () => borrowed(/"\w+":/g)),
    replace(/.*\n/g, (old) => pick(['', old + old])),
    replace(/.*\n/g, (old) => old + borrowed(/.*\n/g)),
  ];

  return () => {
    let bytes = pick(corpus);
    for (let left = 1 + below(1 << below(4)); left > 0; left--)
      bytes = pick(dictionary !== undefined && below(4) > 0 ? onText : onOctets)(bytes);
    return (below(1024) === 0 ? lengthen(bytes) : bytes).subarray(0, maxLength);
  };
}
