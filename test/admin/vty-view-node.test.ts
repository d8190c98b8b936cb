import { expect } from 'chai';
import { NODES } from '../../src/admin/vty/table.js';
import { IMSI } from '../support/lab.js';
import { onConsole } from './support.js';

describe("the VTY's view node", () => {
  it("has only commands that show something, or that concern the client's own session", () => {
    const verbs = new Set(NODES.view.list().map((syntax) => syntax.replace(/^no /, '').split(' ')[0]));
    expect([...verbs]).to.have.members(
      'show help list exit enable who echo terminal logging logp'.split(' '),
    );
  });

  onConsole("resets no BVC, and says that this needs 'enable'", async ({ lab, vty }) => {
    const client = await vty();
    lab.bss.inbox.clear();
    expect(await client.ask('bssgp bvc nsei 1 bvci 0 reset')).to.equal("% This command needs 'enable'.");
    await lab.advance();
    expect(lab.bss.inbox.all).to.deep.equal([]);
  });

  onConsole("marks a logp line, so that it cannot pass for the node's own", async ({ lab, vty }) => {
    const client = await vty();
    await client.ask(`logp mm notice IMSI ${IMSI}: detached`);
    const mark = `[logp from VTY 127.0.0.1:${client.socket.localPort}]`;
    expect(lab.logged.at(-1)).to.equal(`${mark} IMSI ${IMSI}: detached`);
  });
});
