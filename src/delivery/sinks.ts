/** Makes the sinks that the configuration names, and hands them to the consumers. */
import { hostname } from 'node:os';
import { pathToFileURL } from 'node:url';
import { type Files, SYSTEM_FILES } from '../../sinks/csv/files.js';
import { CsvFileSink } from '../../sinks/csv/sink.js';
import type { Pause } from '../../sinks/csv/slices.js';
import { ctrlTrapSink } from '../../sinks/ctrl-trap/sink.js';
import { type SpoolSettings, SpoolSink, type SpoolSurroundings } from '../../sinks/spool/sink.js';
import type { Cdr } from '../events/cdr.js';
import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import type { PullSink, Sink } from './consumer.js';
import type { Consumers } from './consumers.js';
import { EVENTS_SUFFIX } from './cursors.js';
import { ModuleHost } from './module/host.js';
import type { ModuleSpec } from './module/protocol.js';

const KAFKA_MODULE = new URL('../../sinks/kafka/sink.js', import.meta.url).href;
const POSTGRES_MODULE = new URL('../../sinks/postgres/sink.js', import.meta.url).href;

/** What the configuration says about sinks. */
export interface SinkSettings {
  /** The host's name is used if this is not given. */
  readonly nodeName: string | undefined;
  readonly csvFile: string | undefined;
  readonly trap: boolean;
  readonly spool: Omit<SpoolSettings, 'node'> | undefined;
  readonly kafka: (Pick<ModuleSpec, 'options' | 'secrets'> & { readonly events: boolean }) | undefined;
  readonly postgres?: Pick<ModuleSpec, 'options' | 'secrets'> | undefined;
  readonly modules: ReadonlyMap<
    string,
    { readonly path: string; readonly options: ReadonlyMap<string, string> }
  >;
}

/** A module's host, and the sinks of its two consumers. */
interface Hosted {
  readonly host: ModuleHost;
  readonly cdrs: Sink;
  readonly events: Sink;
  /** Which of those two sinks a consumer is using. */
  readonly held: Set<Sink>;
}

function* modulesOf({
  nodeName: node = hostname(),
  kafka,
  postgres,
  modules,
}: SinkSettings): Generator<ModuleSpec> {
  if (kafka !== undefined)
    yield { url: KAFKA_MODULE, name: 'kafka', node, options: kafka.options, secrets: kafka.secrets };
  if (postgres !== undefined) yield { url: POSTGRES_MODULE, name: 'postgres', node, ...postgres };
  for (const [name, { path, options }] of modules) {
    const url = pathToFileURL(path).href;
    yield { url, name, node, options: Object.fromEntries(options), secrets: [...options.values()] };
  }
}

export class Sinks {
  private readonly csv: CsvFileSink;
  private readonly trap: Sink<Cdr>;
  private readonly hosted = new Map<string, Hosted>();
  private spool: SpoolSink | undefined;
  private stopped = false;

  constructor(
    private readonly env: Environment,
    private readonly settings: () => SinkSettings,
    private readonly consumers: Consumers,
    trap: (variable: string, value: string) => unknown,
    private readonly aroundSpool: SpoolSurroundings,
    files: Files = SYSTEM_FILES,
  ) {
    const pause: Pause = (ms) => delay(env.clock, ms);
    this.csv = new CsvFileSink('', files, pause, (message) => this.log('csv', 'error', message));
    this.trap = ctrlTrapSink(trap, pause);
  }

  /** To be called after the configuration has changed. */
  apply(): void {
    if (this.stopped) return;
    const settings = this.settings();
    const sinks = new Map<string, Sink | PullSink>();
    if (settings.csvFile !== undefined) {
      this.csv.path = settings.csvFile;
      sinks.set('csv', this.csv);
    }
    if (settings.trap) sinks.set('trap', this.trap);
    if (settings.spool !== undefined) {
      const spool = { ...settings.spool, node: settings.nodeName ?? hostname() };
      this.spool ??= new SpoolSink(spool, this.aroundSpool);
      this.spool.settings = spool;
      sinks.set('spool', this.spool);
    }
    for (const spec of modulesOf(settings)) {
      const { name } = spec;
      const { host, cdrs, events, held } = this.hostOf(spec);
      sinks.set(name, cdrs);
      held.add(cdrs);
      // Until a module has said that it takes no events, they are kept for it.
      if (host.takesEvents === false) this.consumers.forget(name + EVENTS_SUFFIX);
      else if (spec.url !== KAFKA_MODULE || settings.kafka?.events === true) {
        sinks.set(name + EVENTS_SUFFIX, events);
        held.add(events);
      }
    }
    this.consumers.configure(sinks);
  }

  /** Ends the deliveries, and lets the modules close. */
  async close(): Promise<void> {
    this.stopped = true;
    const closed = Array.from(this.hosted.values(), ({ host }) => host.close());
    this.consumers.stop();
    await Promise.all(closed);
  }

  halt(): void {
    this.stopped = true;
    for (const { host } of this.hosted.values()) host.kill();
    this.consumers.stop();
  }

  private hostOf(spec: ModuleSpec): Hosted {
    const { name } = spec;
    const known = this.hosted.get(name);
    known?.host.update(spec);
    if (known !== undefined) return known;

    const host = new ModuleHost(
      spec,
      { after: (ms, action) => this.env.clock.after(ms, action), log: (...line) => this.log(name, ...line) },
      () => {
        if (host.takesEvents !== this.consumers.byName.has(name + EVENTS_SUFFIX)) this.apply();
      },
      this.consumers.byName.get(name)?.checkpoint,
    );
    const held = new Set<Sink>();
    const sink = (call: 'deliver' | 'deliverEvents'): Sink => {
      const made: Sink = {
        deliver: (records) => host.deliver(call, records),
        checkpoint: () => (call === 'deliver' ? host.checkpoint : undefined),
        release: () => {
          held.delete(made);
          // The module is closed when its CDR sink is released, so that it starts afresh if it gets CDRs again
          // after a gap.
          if (held.size > 0 && call !== 'deliver') return;
          void host.close().then(() => {
            if (held.size === 0 && this.hosted.get(name)?.host === host) this.hosted.delete(name);
          });
        },
      };
      return made;
    };
    const hosted = { host, cdrs: sink('deliver'), events: sink('deliverEvents'), held };
    this.hosted.set(name, hosted);
    host.start();
    return hosted;
  }

  private log(name: string, level: 'notice' | 'error', message: string): void {
    this.env.log.category('gprs')[level]?.(`CDR sink ${name}: ${message}`);
  }
}
