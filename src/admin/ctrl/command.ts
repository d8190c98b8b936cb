/** The text of Osmocom's control interface: one command in, one reply out. */
import { MAX_IPA_PAYLOAD } from '../../codec/ipa/frame.js';

/** Gives a variable's value, or undefined if the name is not its own. A CtrlError becomes an ERROR reply. */
export type VariableReader = (name: string) => string | undefined;

/** Sets a variable and gives the value to reply with, or undefined if the name is not its own. */
export type VariableWriter = (name: string, value: string) => string | undefined;

export class CtrlError extends Error {}

/** Undefined for a message that gets no reply. */
export function answerCtrl(
  text: string,
  read: VariableReader,
  onFault: (error: unknown) => void,
  write: VariableWriter,
): string | undefined {
  // The lookbehind tries a run of line endings once, and not again from each of them.
  const [type = '', id = '', name = '', ...rest] = text.replace(/(?<![\r\n])[\r\n]+$/, '').split(/ +/);
  if (['TRAP', 'GET_REPLY', 'SET_REPLY', 'ERROR'].includes(type)) return undefined;
  if (type !== 'GET' && type !== 'SET') return 'ERROR err Request type unknown';
  if (!/^\d{1,32}$/.test(id)) return 'ERROR err Invalid message ID number';
  const value = rest.join(' ').trim();
  try {
    if (name === '' || (type === 'SET' && value === '')) throw new CtrlError(`${type} incomplete`);
    if (!/^[\w.:-]+$/.test(name)) throw new CtrlError(`${type} variable contains invalid characters`);
    if (type === 'GET' && value !== '') throw new CtrlError('GET with trailing characters');
    const written = type === 'SET' ? write(name, value) : undefined;
    if (written !== undefined) return `SET_REPLY ${id} ${name} ${written}`;
    const current = read(name);
    if (current === undefined) throw new CtrlError('Command not found');
    if (type === 'SET') throw new CtrlError('Read Only attribute');
    const reply = `GET_REPLY ${id} ${name} ${current}`;
    if (Buffer.byteLength(reply) > MAX_IPA_PAYLOAD) throw new CtrlError('The reply does not fit in a frame');
    return reply;
  } catch (error) {
    if (error instanceof CtrlError) return `ERROR ${id} ${error.message}`;
    onFault(error);
    return `ERROR ${id} Internal error`;
  }
}
