/** CTRL, the VTY up to the choice of a command, and the headers of HTTP. No VTY command is run: some write files. */
import assert from 'node:assert/strict';
import { answerCtrl } from '../../../../src/admin/ctrl/command.js';
import { ctrlVariables } from '../../../../src/admin/ctrl/variables.js';
import { refusalOf } from '../../../../src/admin/http/guard.js';
import { LineEditor } from '../../../../src/admin/vty/line-editor.js';
import { mayHoldSecret, withoutSecret } from '../../../../src/admin/vty/secrets.js';
import { NODES } from '../../../../src/admin/vty/table.js';
import { OPENING, TelnetDecoder } from '../../../../src/admin/vty/telnet.js';
import { encodeIpa } from '../../../../src/codec/ipa/frame.js';
import { explainMismatch, splitWords } from '../../../../src/config/index.js';
import { cdrSource } from '../../../../src/daemon/cdr-source.js';
import { hostOf } from '../../../../src/daemon/host.js';
import { hex } from '../../../support/bytes.js';
import { Lab } from '../../../support/lab.js';
import { assertOneLine, piecesOf } from '../../oracles.js';
import { stringsOf, texts } from '../../seeds.js';
import { exampleOf } from './support.js';

function rethrow(error) {
  throw error;
}

const lab = await Lab.start();
await lab.online();
const read = ctrlVariables(hostOf(lab.sgsn, lab.store, { env: lab.sgsn.env, onFault: rethrow }));
const cdrs = cdrSource(lab.sgsn);
const resume = (name, from) => (name === 'resume' ? String(cdrs.cursorAt(from)) : undefined);

function runCtrl(bytes) {
  const reply = answerCtrl(bytes.toString(), read, rethrow, resume);
  if (reply === undefined) return false;
  assert.match(reply, /^(GET_REPLY|SET_REPLY|ERROR) (\d+|err) /);
  encodeIpa('ctrl', Buffer.from(reply));
  if (reply.startsWith('ERROR')) assertOneLine(reply);
  return !reply.startsWith('ERROR');
}

function runTelnet(bytes) {
  const whole = new TelnetDecoder().push(bytes);
  const decoder = new TelnetDecoder();
  const pieces = piecesOf(bytes).map((piece) => decoder.push(piece));
  assert.equal(pieces.map(({ typed }) => typed).join(''), whole.typed);
  assert.deepEqual(Buffer.concat(pieces.map(({ reply }) => reply)), whole.reply);
  assert(whole.reply.length <= bytes.length && !whole.typed.includes('\r'));
  return whole.typed !== '';
}

/** Comparing a long line at each of thousands would make this target itself slow. */
const MAX_SIGNALS = 100;

/** The editor draws on a terminal of one row, which must then show its line. */
function runLineEditor(bytes) {
  let [row, column, signals] = [[], 0, 0];
  const editor = new LineEditor(['show version', 'enable'], (text) => {
    for (const character of text) {
      if (character !== '\b') row[column++] = character;
      else assert(column-- > 0, 'the cursor went into the prompt');
    }
  });
  for (const character of bytes.toString()) {
    const signal = editor.press(character);
    if (signal === undefined) continue;
    if (++signals > MAX_SIGNALS) break;
    assert.equal(row.join('').trimEnd(), editor.line.trimEnd());
    assertOneLine(editor.line);
    if (signal === 'complete') {
      editor.finishWord('word ');
    } else {
      [row, column] = [[], 0];
      if (signal === 'help') editor.redraw();
      else editor.clear();
    }
  }
  return true;
}

function runGrammar(bytes) {
  const line = bytes.toString();
  const words = splitWords(line);
  mayHoldSecret(line);
  assert.doesNotMatch(withoutSecret(line), /[\da-f]{32}/i);
  const matches = Object.values(NODES).map((grammar) => {
    grammar.describe(line);
    grammar.complete(line);
    const match = grammar.match(words, true);
    if (match.kind === 'match') assert(!match.args.some(Number.isNaN));
    else assertOneLine(explainMismatch(match, words));
    return match.kind;
  });
  return matches.includes('match');
}

/** The lines of the input are the URL, the host and the authorization. No seed has the token. */
function runHttpHeaders(bytes) {
  const [url, host, authorization] = bytes.toString('latin1').split('\n');
  const refusal = refusalOf({ method: 'GET', url, headers: { host, authorization } }, 'a long token', true);
  assert(refusal !== undefined || url === '/healthz' || url === '/readyz', 'it was served without the token');
  return refusal === undefined;
}

const CTRL_SEEDS = [
  ...stringsOf('admin/ctrl.test.ts').filter((text) => /^[A-Z_]+ /.test(text)),
  'GET 1 subscriber-list-active-v1\r\n',
  'GET 1 subscriber-list-active-v1.from.0',
  ...['start', 'now', lab.cdrs[0].id].map((from) => `SET 1 resume ${from}`),
];
const KEYS = texts([
  'show ns\x01no \x05 all\x17\x08\n',
  'sh\t?\x02\x02\x0b\x06\x04\x15\x03\x1a',
  '\x1b[A\x1b[A\x1b[B\x1b[D\x1b[3~\x1bOH\x1b[1;5C\x7fé😀\n\x04',
]);
const TELNET_SEEDS = [OPENING, hex('fffa 1f 00500018 fff0 fffd05 fff4 6869 0d00 0d0a ffff'), ...KEYS];
const HTTP_SEEDS = ['/healthz\nlocalhost:80\nBearer x', '/\n[::1]\nBasic dTpw', '/metrics\n127.0.0.1\n'];

export const OPERATOR_TARGETS = [
  { name: 'ctrl', seeds: texts(CTRL_SEEDS), run: runCtrl },
  { name: 'telnet', seeds: TELNET_SEEDS, run: runTelnet, text: false, maxLength: 2048 },
  { name: 'line-editor', seeds: KEYS, run: runLineEditor, text: false, maxLength: 4500 },
  {
    name: 'vty-grammar',
    seeds: texts(NODES.enable.entries.map(exampleOf)),
    run: runGrammar,
    maxLength: 4096,
  },
  { name: 'http-headers', seeds: texts(HTTP_SEEDS), run: runHttpHeaders, maxLength: 16_384 },
];
