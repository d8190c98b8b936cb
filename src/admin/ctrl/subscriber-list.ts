import { MAX_IPA_PAYLOAD } from '../../codec/ipa/frame.js';
import type { Operations } from '../../core/operations.js';
import type { MmContext } from '../../core/ports.js';
import { formatPdpAddress } from '../addresses.js';
import { CtrlError, type VariableReader } from './command.js';

const LIST = 'subscriber-list-active-v1';
const PAGE = /^subscriber-list-active-v1\.from\.(\d{1,15})$/;
/** What is left of a frame after `GET_REPLY`, the id and the variable. */
const ROOM = MAX_IPA_PAYLOAD - `GET_REPLY  ${LIST} `.length - 32;
/** This many contexts fit in a frame, even with IPv6 addresses. */
const PAGE_CONTEXTS = 1000;
const MAX_BOOKMARKS = 64;

/** The list of subscribers, whole or in pages. A page's cursor is the least context id that it may hold. */
export function subscriberList({ mm, pdp }: Pick<Operations, 'mm' | 'pdp'>): VariableReader {
  /** Where recent pages ended, so that the next one need not skip all that came before. */
  const bookmarks = new Map<number, Iterator<MmContext>>();

  const lineOf = (context: MmContext): string => {
    if (context.imsi === undefined) return '';
    const addresses = pdp.ofMm(context).map(({ address }) => formatPdpAddress(address));
    return `${context.imsi},${addresses.findLast(Boolean) ?? ''}\n`;
  };

  const whole = (): string => {
    let text = '';
    for (const context of mm.all()) {
      text += lineOf(context);
      if (text.length > ROOM) throw new CtrlError(`The list does not fit in a frame; use ${LIST}.from.0`);
    }
    return text;
  };

  const page = (from: number): string => {
    const contexts = bookmarks.get(from) ?? mm.all();
    bookmarks.delete(from);
    let [text, count] = ['', 0];
    for (let step = contexts.next(); step.done !== true; step = contexts.next()) {
      if (step.value.id < from) continue;
      text += lineOf(step.value);
      if (++count < PAGE_CONTEXTS) continue;
      const next = step.value.id + 1;
      const [oldest = 0] = bookmarks.keys();
      if (bookmarks.size >= MAX_BOOKMARKS) bookmarks.delete(oldest);
      bookmarks.set(next, contexts);
      return `next ${next}\n${text}`;
    }
    return `end\n${text}`;
  };

  return (name) => {
    const from = PAGE.exec(name)?.[1];
    if (from !== undefined) return page(Number(from));
    return name === LIST ? whole() : undefined;
  };
}
