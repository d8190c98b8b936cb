/** What several views share. */
import type { ComponentChildren, VNode } from 'preact';
import type { Live } from './live.js';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Card(props: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={props.title}>
      <h2>{props.title}</h2>
      {props.children}
    </section>
  );
}

export function Notice(props: { tone: Tone; title: string; children?: ComponentChildren }): VNode {
  return (
    <div class={`notice ${props.tone}`} role={props.tone === 'bad' ? 'alert' : 'status'}>
      <strong>{props.title}</strong>
      <p>{props.children}</p>
    </div>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

export function Progress({ live: { data, error } }: { live: Live<unknown> }): VNode | null {
  if (error === undefined) return data === undefined ? <Empty>Loading…</Empty> : null;
  return (
    <Notice tone="bad" title={error}>
      {data !== undefined && 'What is shown below is out of date.'}
    </Notice>
  );
}

export function ImsiLink({ imsi }: { imsi: string | undefined }): VNode {
  if (!imsi) return <span class="muted">IMSI unknown</span>;
  return (
    <a class="mono" href={`#/subscribers/${imsi}`}>
      {imsi}
    </a>
  );
}

export interface Column<Row> {
  readonly title: string;
  readonly class?: string;
  readonly cell: (row: Row) => ComponentChildren;
}

/** On a narrow screen each row becomes a block, and each cell shows its column's title. */
export function Table<Row>(props: { columns: readonly Column<Row>[]; rows: readonly Row[] }): VNode {
  return (
    <table class="rows">
      <thead>
        <tr>
          {props.columns.map((column) => (
            <th class={column.class}>{column.title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {props.rows.map((row) => (
          <tr>
            {props.columns.map((column) => (
              <td class={column.class} data-title={column.title}>
                {column.cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
