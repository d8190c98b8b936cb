import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
// This imports the built host, because its worker thread loads a built file.
import { DEADLINE_MS, ModuleHost } from '../../../dist/src/delivery/module/host.js';
import { scratch } from '../../support/files.js';
import { World } from '../../support/world.js';
import { cdrs } from '../../support/cdrs.js';

const SECRET = 'hunter2/"x"';

describe('the host of a sink module', () => {
  let host;
  afterEach(() => host.kill());

  /** `body` is that of `deliver`, and runs for the record with seq 1. */
  function start(
    body,
    source = `export default ({ options, log }) => ({ async deliver([{ seq }]) { if (seq === 1) { ${body} } } });`,
  ) {
    const path = join(scratch(), 'sink.mjs');
    writeFileSync(path, source);
    const world = new World();
    const logged = [];
    let wake = () => {};
    const spec = {
      url: pathToFileURL(path).href,
      name: 'a',
      node: 'n',
      options: { token: SECRET },
      secrets: [SECRET],
    };
    host = new ModuleHost(
      spec,
      {
        after: world.clock.after,
        log: (_, line) => {
          logged.push(line);
          return wake();
        },
      },
      () => {},
    );
    const deliver = (seq) =>
      host.deliver('deliver', cdrs(seq, seq)).then(
        () => 'taken',
        (error) => error.message,
      );
    const untilLogged = async (count = 1) => {
      while (logged.length < count) await new Promise<void>((resolve) => (wake = resolve));
    };
    return { path, spec, world, logged, deliver, untilLogged };
  }

  it('starts a module from the checkpoint of its last acknowledged batch, and bounds that', async () => {
    const { deliver } = start(
      '',
      `export default ({ checkpoint = '' }) => ({
        deliver([{ seq }]) { checkpoint += seq === 4 ? 'x'.repeat(65536) : seq; if (seq === 2) process.exit(1); },
        checkpoint: () => checkpoint,
      });`,
    );
    for (const seq of [1, 2, 3]) await deliver(seq);
    expect(await deliver(4)).to.equal('its checkpoint is not a string of at most 65536 characters');
    expect(host.checkpoint).to.equal('13');
  });

  for (const [what, body, failure] of [
    ['throws', 'throw new Error(`no ${options.token}`)', 'no (hidden)'],
    ['throws what has no text', 'throw Object.create(null)', 'a value that cannot be shown'],
    ['exits', 'process.exit(7)', 'it exited with code 7'],
    [
      'throws outside its call',
      'await new Promise(() => setImmediate(() => { throw options.token; }))',
      'it crashed: (hidden)',
    ],
    [
      'leaves a promise rejected',
      'Promise.reject(new Error("lost")); await new Promise(() => {})',
      'it crashed: lost',
    ],
    ['takes all memory', 'for (const all = []; ; ) all.push(new Array(1e5).fill(1.5))', 'memory'],
  ]) {
    it(`reports one that ${what}, and goes on`, async () => {
      const { deliver } = start(body);
      expect(await deliver(1)).to.include(failure);
      expect(await deliver(2)).to.equal('taken');
    });
  }

  for (const hang of ['await new Promise(() => {})', 'for (;;);']) {
    it(`ends one that hangs in \`${hang}\` at its deadline, and starts it again`, async () => {
      const { deliver, world, untilLogged } = start(`log('here'); ${hang}`);
      const hung = deliver(1);
      await untilLogged();
      await world.advance(DEADLINE_MS);
      expect([await hung, await deliver(2)]).to.deep.equal(['no answer in 60 s', 'taken']);
    });
  }

  it('reports one that crashes between deliveries', async () => {
    const { deliver, logged, untilLogged } = start('setImmediate(() => { throw new Error("late"); })');
    const first = await deliver(1);
    if (first === 'taken') await untilLogged();
    expect(first + logged.join()).to.include('it crashed: late');
    expect(await deliver(2)).to.equal('taken');
  });

  it('says what is wrong with a module, and loads it once that is mended', async () => {
    const { path, deliver } = start('', 'export default (');
    expect(await deliver(1)).to.include('Unexpected');
    for (const [source, outcome] of [
      ['export const a = 1', 'default export'],
      ['export default () => {}', 'deliver method'],
      ['export default () => ({ deliver() {}, deliverEvents() {} })', 'taken'],
    ]) {
      writeFileSync(path, source);
      expect(await deliver(1)).to.include(outcome);
    }
    expect(host.takesEvents).to.equal(true);
  });

  it("hides an option's value in the log, and limits the lines", async () => {
    const { deliver, logged } = start(
      'console.log(JSON.stringify(options)); for (let n = 0; n < 5000; n++) log(options.token)',
    );
    await deliver(1);
    expect(logged.slice(0, 2)).to.deep.equal(['{"token":"(hidden)"}', '(hidden)']);
    expect(logged).to.include('logs too fast; lines are left out').and.have.length.below(1000);
  });

  it('closes a module whose settings change before it starts it again', async () => {
    const source = `export default ({ node, log }) => (log('open ' + node), { deliver() {}, close: () => log('close ' + node) })`;
    const { deliver, spec, logged } = start('', source);
    await deliver(1);
    host.update({ ...spec });
    host.update({ ...spec, node: 'm' });
    await deliver(2);
    await host.close();
    expect(logged).to.deep.equal(['open n', 'close n', 'open m', 'close m']);
  });
});
