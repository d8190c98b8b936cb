/** A kind of counter group. Names that OsmoSGSN has are kept, for its monitoring scripts. */
export interface CounterSpec<Name extends string = string> {
  readonly name: string;
  readonly description: string;
  readonly level: 'global' | 'peer' | 'subscriber';
  /** Each counter's description. */
  readonly counters: Readonly<Record<Name, string>>;
}

/** Plain numbers, so that the data path counts with `++`. */
export type Counts<Spec extends CounterSpec> = Record<keyof Spec['counters'], number>;

export interface CounterGroup {
  readonly spec: CounterSpec;
  readonly index: number;
  readonly counts: Record<string, number>;
}

/** Groups that are too many to store, such as one for each subscriber. They are worked out when asked for. */
export interface CounterSource {
  readonly spec: CounterSpec;
  indexes(): Iterable<{ readonly id: number }>;
  read(index: number): Record<string, number> | undefined;
}

/** Every counter of the daemon, by group name and index. */
export class Counters {
  private readonly groups = new Map<string, CounterGroup>();
  private readonly sources = new Map<string, CounterSource>();

  addSource(source: CounterSource): void {
    this.sources.set(source.spec.name, source);
  }

  /** The counts of a group, made on first use. */
  of<Spec extends CounterSpec>(spec: Spec, index = 0): Counts<Spec> {
    const group = this.find(spec.name, index) ?? {
      spec,
      index,
      counts: Object.fromEntries(Object.keys(spec.counters).map((name) => [name, 0])),
    };
    this.groups.set(`${spec.name}.${index}`, group);
    return group.counts as Counts<Spec>;
  }

  /** The first index from `wanted` on that has no group yet. */
  freeIndex(spec: CounterSpec, wanted = 0): number {
    let index = wanted;
    while (this.find(spec.name, index) !== undefined) index++;
    return index;
  }

  remove(spec: CounterSpec, index: number): void {
    this.groups.delete(`${spec.name}.${index}`);
  }

  /** Drops the groups of the peers and the subscribers, when a node stops serving them. */
  keepOnlyGlobal(): void {
    this.sources.clear();
    for (const [key, { spec }] of this.groups) if (spec.level !== 'global') this.groups.delete(key);
  }

  find(name: string, index: number): CounterGroup | undefined {
    const source = this.sources.get(name);
    const counts = source?.read(index);
    return source && counts ? { spec: source.spec, index, counts } : this.groups.get(`${name}.${index}`);
  }

  /** The stored groups. */
  all(): Iterable<CounterGroup> {
    return this.groups.values();
  }

  /** The groups of the sources, or of the one named. There may be millions, so take them a slice at a time. */
  *derived(name?: string): Generator<CounterGroup> {
    for (const source of this.sources.values()) {
      if (name !== undefined && source.spec.name !== name) continue;
      for (const { id } of source.indexes()) {
        const counts = source.read(id);
        if (counts !== undefined) yield { spec: source.spec, index: id, counts };
      }
    }
  }
}
