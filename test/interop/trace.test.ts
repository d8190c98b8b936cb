/** `sgsn trace` against the daemon in a process of its own, read by tshark with no options. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { simulatorScope } from '../../src/cli/simulation.js';
import { decodeGsup } from '../../src/codec/gsup/index.js';
import { IpaSplitter } from '../../src/codec/ipa/frame.js';
import { endpoint } from '../../src/platform/network.js';
import { Hlr, Phone, Rnc, RncLink } from '../../src/simulator/index.js';
import {
  CHAP_CHALLENGE,
  CHAP_RESPONSE,
  leaked,
  PASSWORD,
  PCO,
  startTrace,
  watchSecrets,
} from '../admin/trace-support.js';
import { background, MAIN, sgsn, startNetwork } from '../support/command.js';
import { scratch } from '../support/files.js';
import {
  AREA_3G,
  CIPHERED,
  FAR_AREA,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  Lab,
  OTHER_IMSI,
  USIM,
} from '../support/lab.js';
import { assertOwnNamespace } from './support/namespace.js';

const tshark = (...args) => execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e8 });
const COMPLAINT = /Malformed|Expert Info \((Error|Warning|Note)|\(incorrect|size limited/;

describe('sgsn trace, read by tshark', () => {
  const platform = simulatorScope();
  const secrets = [PASSWORD, CHAP_CHALLENGE, CHAP_RESPONSE];
  let network, rnc;
  const command = (imsi, ...args) => ['trace', '--state-dir', network.folder, '--imsi', imsi, ...args];

  /** Notes the vectors as the HLR puts them on the wire. */
  function listenTcp(local, accept) {
    return platform.network.listenTcp(local, (stream) => {
      const splitter = new IpaSplitter();
      function write(bytes) {
        for (const { protocol, payload } of splitter.push(bytes))
          for (const { rand, gsm, umts } of (protocol === 'gsup' && decodeGsup(payload).tuples) || [])
            secrets.push(rand, ...Object.values(gsm ?? {}), ...Object.values(umts ?? {}));
        return stream.write(bytes);
      }
      return accept({ remote: stream.remote, write, close: () => stream.close() });
    });
  }

  /** Two phones live the same story at once, and one is traced. */
  async function traceOf(node, cell) {
    const file = join(scratch(), 'trace.pcapng');
    writeFileSync(file, 'an earlier trace', { mode: 0o644 });
    const trace = background(command(IMSI, '-w', file, '--user-data'));
    await trace.until(/tracing IMSI/);
    const live = async (imsi, index) => {
      const phone = new Phone(node, {
        imsi,
        sim: USIM,
        cell,
        registration: { ptmsi: 0xc0000010 + index, rai: HOME },
      });
      const accepts = [await phone.attach()];
      const session = await phone.activate({ apn: 'internet', pco: PCO });
      await session.ping(FAR_HOST, 1400);
      accepts.push(await phone.updateRoutingArea());
      await phone.deactivate(session);
      await phone.detach();
      phone.close();
      // Three octets could be in the file by chance, so each is looked for behind its IEI.
      secrets.push(...accepts.map(({ ptmsiSignature }) => Buffer.of(0x19, ...ptmsiSignature)));
    };
    await Promise.all([IMSI, OTHER_IMSI].map(live));
    expect(await trace.stop('SIGINT')).to.equal(0);
    expect(trace.output).to.match(/has ended \(it was stopped\): \d+ packets in \d+ bytes\n$/);
    expect(statSync(file).mode & 0o777).to.equal(0o600);

    const [summary, tree] = [tshark('-r', file), tshark('-r', file, '-V')];
    expect(tree.split('\n').filter((line) => COMPLAINT.test(line))).to.deep.equal([]);
    expect(summary).to.match(/^ +1 .*Attach Request/);
    expect(summary).not.to.include('0.0.0.0');
    expect(tree).to.include(IMSI).and.include('alice').and.not.include(OTHER_IMSI);
    expect(secrets.length).to.be.above(50);
    expect(leaked(readFileSync(file), secrets)).to.deep.equal([]);
    return { summary, tree };
  }

  const inOrder = (...names) => new RegExp(names.join('.*\n(?:.*\n)*?.*'));

  before(async () => {
    assertOwnNamespace();
    const spied = { ...platform, network: { ...platform.network, listenTcp } };
    await Hlr.start(spied, { port: 4222, defaultSubscription: { sim: USIM } });
    const link = await RncLink.listen(platform, { port: 2905, pointCode: 185 });
    network = await startNetwork(`${CIPHERED.replace('3 4', '3')}encryption uea 1 2\n${IU}`);
    const user = { user: endpoint('127.0.0.3', 2152), sgsnUserPort: network.portOf('GTP-U') };
    rnc = await Rnc.start(platform, { link, cells: [AREA_3G], ...user });
    await network.daemon.until(/GSUP link to \S+ is up/);
  });
  after(async () => {
    platform.close();
    await network?.close();
  });

  it('dissects a GEA3 session, deciphered and with no secret', async () => {
    const { summary, tree } = await traceOf(network.bss);
    expect(summary).to.match(
      inOrder(
        'Identity Response',
        'SendAuthInfo Result',
        'Ciphering Resp',
        'Attach Accept',
        'Create PDP context response',
        'Activate PDP Context Accept',
        'ping\\) request',
        'ping\\) reply',
        'Routing Area Update Complete',
        'Delete PDP context response',
        'Detach Accept',
      ),
    );
    expect(tree).to.include('GEA/3').and.include('Ciphered on the wire');
    expect(tree.match(/FCS: 0x\w+ \(correct\)/g)).to.have.length(tree.match(/^MS-SGSN LLC/gm).length);
    expect(tree).to.match(/Interface name: Gb\n[^]*?Direction: Inbound/);
  });

  it('dissects a 3G session, with no secret', async () => {
    const { summary, tree } = await traceOf(rnc, AREA_3G);
    expect(summary).to.match(
      inOrder(
        '185 → 188 +RANAP .*InitialUE',
        'SendAuthInfo Result',
        '188 → 185 +RANAP .*SecurityModeCommand',
        'Attach Accept',
        'RAB-AssignmentResponse',
        'ping\\) reply',
        'Routing Area Update Accept',
        'Detach Accept',
      ),
    );
    expect(tree.match(/key: 0{32}/g).length).to.be.at.least(2);
  });

  it('dissects a context transfer, with no secret', async () => {
    const north = await Lab.start(CIPHERED);
    const south = await north.addNeighbor(CIPHERED);
    const known = [north, south].map(watchSecrets);
    const { phone } = await north.online();
    const trace = startTrace(south);
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    const file = join(scratch(), 'trace.pcapng');
    writeFileSync(file, trace.stop());
    expect(tshark('-r', file)).to.match(
      inOrder(
        'Update Request',
        'SGSN context request',
        'SGSN context response',
        'SGSN context ack',
        'Update Accept',
      ),
    );
    const tree = tshark('-r', file, '-V');
    expect(tree).to.include('MM context').and.not.match(COMPLAINT);
    expect(leaked(readFileSync(file), known.flat())).to.deep.equal([]);
  });

  it('feeds a pipe as packets come, and ends when its reader leaves', async () => {
    const trace = spawn(process.execPath, [MAIN, ...command(IMSI, '-w', '-')]);
    const reader = spawn('sh', ['-c', 'cat | tshark -l -r -'], { stdio: [trace.stdout, 'pipe', 'ignore'] });
    await once(trace.stderr, 'data');
    const phone = new Phone(network.bss, { imsi: IMSI, sim: USIM });
    await phone.attach();
    let summary = '';
    for await (const text of reader.stdout) if ((summary += text).includes('Attach Complete')) break;
    expect(summary).to.include('Attach Request');
    trace.kill('SIGKILL');
    await network.daemon.until(
      /Ended the trace of IMSI \d+ [^]*Ended the trace of IMSI \d+ [^]*Ended the trace/,
    );
    await phone.detach();
  });

  it('drops packets for a reader that has stalled, while the phone goes on', async () => {
    const phone = new Phone(network.bss, { imsi: OTHER_IMSI, sim: USIM });
    await phone.attach();
    const session = await phone.activate({ apn: 'internet' });
    const trace = spawn(process.execPath, [MAIN, ...command(OTHER_IMSI, '-w', '-', '--user-data')]);
    await once(trace.stderr, 'data');
    for (let ping = 0; ping < 600; ping++) await session.ping(FAR_HOST, 1400);
    trace.kill('SIGINT');
    expect(await once(trace, 'exit')).to.deep.equal([1, null]);
    await network.daemon.until(/Ended the trace of IMSI 001010000000002 .* dropped for a slow reader/);
    trace.stdout.destroy();
  });

  it('says why it cannot start, and leaves no file', () => {
    const file = join(scratch(), 'trace.pcapng');
    const refused = sgsn(['trace', '--state-dir', scratch(), '--imsi', IMSI, '-w', file]);
    expect([refused.status, existsSync(file)]).to.deep.equal([2, false]);
    expect(refused.stderr).to.include('no daemon is running');
    expect(sgsn(command(IMSI, '-w', join(file, 'below'))).stderr).to.match(/^sgsn: cannot write .*ENOENT/);
  });

  it('is refused to another user, even where the state folder is open', () => {
    for (const folder of [join(network.folder, '..'), network.folder, join(network.folder, 'journal')])
      chmodSync(folder, 0o755);
    const { status, stderr } = sgsn(command(IMSI, '-w', '-'), { uid: 65534, gid: 65534 });
    expect(stderr).to.include("a trace needs the rights of the daemon's user");
    expect(status).to.equal(2);
  });
});
