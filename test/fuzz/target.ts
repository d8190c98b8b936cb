/** What the fuzzer needs to know of a decoder or a reader. */
export interface Target {
  readonly name: string;
  readonly seeds: Buffer[];
  /** Throws if the input shows a fault. Otherwise gives whether the input was accepted. */
  run(input: Buffer): boolean | Promise<boolean>;
  /** Text is also mutated by words and lines. */
  readonly text?: boolean;
  readonly maxLength?: number;
}

export interface Family {
  /** The source files whose coverage is reported, as prefixes of their paths. */
  readonly covers: string[];
  readonly targets: Target[];
}

/** Each is a module in `families/`. */
export const FAMILIES = ['gb', 'gn-hlr', 'iu', 'compression', 'text'];

export const loadFamily = (name: string): Promise<Family> => import(`./families/${name}.js`);
