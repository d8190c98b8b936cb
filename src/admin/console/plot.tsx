import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { clock } from './format.js';

const HEIGHT = 170;
const DARK = matchMedia('(prefers-color-scheme: dark)');
const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10].flatMap((power) =>
  [1, 2, 5].map((n) => n * 10 ** power),
);

export interface Series {
  readonly label: string;
  readonly values: number[];
  /** This value is shown beside the label, unless the pointer is on a sample. */
  readonly summary: number;
}

export interface PlotProps {
  /** In milliseconds, as is `span`. */
  readonly times: number[];
  readonly span: [from: number, to: number];
  readonly series: readonly Series[];
  readonly format: (value: number) => string;
  readonly shape: 'line' | 'steps' | 'stacked bars';
}

function dataOf({ times, series, shape }: PlotProps): uPlot.AlignedData {
  if (shape !== 'stacked bars') return [times, ...series.map(({ values }) => values)];
  // Each bar reaches the top of those after it, which are then drawn over it.
  const top = (from: number, at: number): number =>
    series.slice(from).reduce((sum, { values }) => sum + (values[at] ?? 0), 0);
  return [times, ...series.map((_, index) => times.map((_time, at) => top(index, at)))];
}

function optionsOf(
  box: HTMLElement,
  current: () => PlotProps,
  onPoint: (at?: number) => void,
): uPlot.Options {
  const { series, shape, format } = current();
  const colour = (name: string) => () => getComputedStyle(box).getPropertyValue(`--${name}`);
  const axis = { stroke: colour('muted'), font: '11px system-ui, sans-serif', ticks: { show: false } };
  const bars = shape === 'stacked bars';
  const { paths } = uPlot;
  return {
    width: box.clientWidth,
    height: HEIGHT,
    ms: 1,
    padding: [10, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    scales: {
      x: { range: () => current().span },
      y: { range: (_plot, _min, max) => [0, Math.max(4, max * 1.15)] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 64,
        incrs: [0.25, 0.5, 1, 2, 5, 10, 15, 30].map((minutes) => minutes * 60_000),
        grid: { show: false },
        values: (_plot, ticks, _axis, _space, step) =>
          ticks.map((time) => clock(time).slice(0, step < 60_000 ? 8 : 5)),
      },
      {
        ...axis,
        size: (_plot, labels: string[] | null) =>
          12 + 5.8 * Math.max(2, ...(labels ?? []).map(({ length }) => length)),
        incrs: WHOLE_STEPS,
        grid: { stroke: colour('line'), width: 1 },
        values: (_plot, ticks) => ticks.map(format),
      },
    ],
    series: [
      {},
      ...series.map((_, index) => ({
        stroke: colour(`series-${index}`),
        fill: () => colour(`series-${index}`)() + (bars ? '' : index === 0 ? '22' : '00'),
        // Later lines are dashed, because a solid one would hide a line with the same values.
        dash: index > 0 ? [4 * devicePixelRatio, 4 * devicePixelRatio] : undefined,
        width: bars ? 0 : 2,
        // A single sample is drawn as a point, because it makes no line.
        points: { show: ({ data }: uPlot) => !bars && data[0].length === 1 },
        paths: bars
          ? paths.bars?.({ size: [0.8, 12, 1] })
          : shape === 'steps'
            ? paths.stepped?.({ align: 1 })
            : paths.linear?.(),
      })),
    ],
  };
}

export function Plot(props: PlotProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>();
  const current = useRef(props);
  const [pointed, setPointed] = useState<number>();
  current.current = props;

  useEffect(() => {
    const element = box.current;
    if (element === null) return undefined;
    const made = new uPlot(
      optionsOf(element, () => current.current, setPointed),
      dataOf(props),
      element,
    );
    plot.current = made;
    const resize = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    const repaint = (): void => made.redraw();
    resize.observe(element);
    DARK.addEventListener('change', repaint);
    return () => {
      resize.disconnect();
      DARK.removeEventListener('change', repaint);
      made.destroy();
    };
  }, [props.series.length]);
  useEffect(() => plot.current?.setData(dataOf(props)), [props.times]);

  return (
    <>
      <div class="plot" ref={box} />
      <ul class="legend">
        {props.series.map(({ label, values, summary }, index) => (
          <li class={`series-${index}`}>
            <span>{label}</span>
            <b>{props.format(values[pointed ?? -1] ?? summary)}</b>
          </li>
        ))}
      </ul>
    </>
  );
}
