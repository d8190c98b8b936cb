import type { StatsConfig, StatsReporterConfig } from '../../config/index.js';
import type { Cancel } from '../../platform/clock.js';
import type { CounterGroup } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { Pacer } from '../../platform/pacer.js';
import type { NodeView } from '../node.js';
import { type Gauge, type GaugeGroup, gaugesUpTo } from './gauges.js';
import { groupsUpTo, keyOf } from './rates.js';
import { Statsd } from './statsd.js';

/** Where one reporter's values go. */
interface StatsSink {
  /** Called before each report. False if there is nowhere to send it. */
  open(): Promise<boolean>;
  put(group: CounterGroup, name: string, value: number, delta: number): void;
  putGauge(group: GaugeGroup, gauge: Gauge): void;
  flush(): void;
  close(): void;
}

function logSink({ log }: Environment, config: StatsReporterConfig): StatsSink {
  const logger = log.category('lstats');
  return {
    open: () => Promise.resolve(true),
    put: ({ spec, index }, name, value, delta) =>
      logger.info?.(
        `stats t=c p=${config.prefix ?? ''} g=${spec.name} i=${index} n=${name} v=${value} d=${delta} u=`,
      ),
    putGauge: (group, { name, value, unit = '' }) =>
      logger.info?.(
        `stats t=i p=${config.prefix ?? ''} g=${group.name} i=${group.index} n=${name} v=${value} u=${unit}`,
      ),
    flush: () => undefined,
    close: () => undefined,
  };
}

/** Reports by how much each counter has grown since its last report, and each gauge that has changed. */
class Reporter {
  private reported = new Map<unknown, readonly number[]>();
  private reports = 0;
  private running: Promise<void> | undefined;
  private closed = false;

  constructor(
    private readonly env: Environment,
    private readonly config: StatsReporterConfig,
    private readonly sink: StatsSink,
    private readonly node: NodeView,
  ) {}

  /** Joins a report that is still under way, rather than queue another. */
  report(): Promise<void> {
    return (this.running ??= this.run().finally(() => (this.running = undefined)));
  }

  close(): void {
    this.closed = true;
    this.sink.close();
  }

  private async run(): Promise<void> {
    if (!this.config.enabled || !(await this.sink.open())) return;
    const { flushPeriod, level } = this.config;
    const unchangedToo = this.reports === 0 || (flushPeriod > 0 && this.reports % flushPeriod === 0);
    this.reports++;
    // The map is made anew each time, which drops the groups that no longer exist.
    const reported = new Map<unknown, readonly number[]>();
    const pacer = new Pacer(this.env.clock);
    for (const group of groupsUpTo(this.env.counters, level)) {
      if (this.closed) break;
      const key = keyOf(group);
      const before = this.reported.get(key);
      reported.set(key, Object.values(group.counts));
      Object.entries(group.counts).forEach(([name, value], at) => {
        const delta = value - (before?.[at] ?? 0);
        if (delta !== 0 || unchangedToo) this.sink.put(group, name, value, delta);
      });
      if (pacer.step()) await pacer.rest();
    }
    for (const group of gaugesUpTo(this.node, level)) {
      if (this.closed) break;
      const key = `gauges ${group.name}.${group.index}`;
      const before = this.reported.get(key);
      reported.set(
        key,
        group.gauges.map(({ value }) => value),
      );
      group.gauges.forEach((gauge, at) => {
        if (gauge.value !== before?.[at] || unchangedToo) this.sink.putGauge(group, gauge);
      });
      if (pacer.step()) await pacer.rest();
    }
    this.reported = reported;
    this.sink.flush();
    if (this.closed) this.sink.close();
  }
}

/** The configured `stats reporter`s. With none enabled, no timer runs. */
export class Reporters {
  private readonly reporters = new Map<StatsReporterConfig, Reporter>();
  private interval = 0;
  private cancel: Cancel | undefined;

  constructor(
    private readonly env: Environment,
    private readonly config: StatsConfig,
    private readonly node: NodeView,
    private readonly onFault: (error: unknown) => void,
  ) {}

  /** To be called at the start, and after the config has changed. */
  apply(): void {
    const wanted = new Set(this.config.reporters.values());
    for (const [config, reporter] of this.reporters) {
      if (wanted.delete(config)) continue;
      reporter.close();
      this.reporters.delete(config);
    }
    for (const config of wanted) {
      const sink = config.kind === 'statsd' ? new Statsd(this.env, config) : logSink(this.env, config);
      this.reporters.set(config, new Reporter(this.env, config, sink, this.node));
    }
    const interval = [...this.reporters.keys()].some(({ enabled }) => enabled) ? this.config.interval : 0;
    if (interval === this.interval) return;
    this.interval = interval;
    this.cancel?.();
    if (interval > 0) this.schedule();
  }

  async report(): Promise<void> {
    await Promise.all(Array.from(this.reporters.values(), (reporter) => reporter.report()));
  }

  private schedule(): void {
    this.cancel = this.env.clock.after(this.interval * 1000, () => {
      this.schedule();
      this.report().catch(this.onFault);
    });
  }
}
