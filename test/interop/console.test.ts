/** The web console in a real Chromium. With CONSOLE_SCREENSHOTS=FOLDER it also saves every view. */
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { Phone } from '../../src/simulator/index.js';
import { background, startNetwork } from '../support/command.js';
import { assertOwnNamespace } from './support/namespace.js';

const TRAVELLER = '001010000000001';
const UNKNOWN_IMSI = '999990000000003';
const SCREENS = { laptop: { width: 1280, height: 800 }, phone: { width: 375, height: 740 } };

describe('the web console in Chromium', () => {
  let browser, demo, url, folder, page, complaints;

  async function open(address, options = {}) {
    page = await browser.newPage({ viewport: SCREENS.laptop, ...options });
    complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('dialog', (dialog) => {
      complaints.push('a dialog opened');
      return dialog.dismiss();
    });
    await page.goto(address);
  }
  const see = (text, within = page) => within.getByText(text).first().waitFor();
  const click = (name) => page.getByRole('link', { name }).first().click();

  before(async () => {
    assertOwnNamespace();
    const executablePath = execSync('command -v chromium', { encoding: 'utf8' }).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    demo = background(['demo', '--keep-running']);
    [, folder, url] = await demo.until(/files in (\S+)\n.*console is at (\S+)\n/s);
  });
  afterEach(async () => {
    await page?.close();
    expect(complaints).to.deep.equal([]);
  });
  after(async () => {
    await browser?.close();
    await demo?.stop();
    if (folder) rmSync(folder, { recursive: true });
  });

  it('finds a phone, and shows that it is online', async () => {
    await open(url);
    await click('Subscribers');
    await page.getByRole('searchbox').fill('+999100001');
    await page.waitForURL(/q=/);
    await click(TRAVELLER);
    await see(/^Online on 2G/);
    const ways = await page.locator('.arrow').evaluateAll((arrows) => arrows.map((arrow) => arrow.ariaLabel));
    expect(new Set(ways).size).to.equal(6);
  });

  it('shows the peers and the traffic, and leads from a reject to its reason', async () => {
    await open(url);
    await see(/[1-9][\d.]* kbit\/s/, page.getByRole('region', { name: 'Traffic' }));
    await see('IMSI unknown in HLR', page.getByRole('region', { name: 'Rejects by cause' }));
    const peers = await page
      .getByRole('region', { name: 'Peers' })
      .locator('li:has(.good) b')
      .allTextContents();
    expect(peers).to.have.members(['HLR', 'GGSN', 'PCU', 'RNC', 'STP']);
    await click(UNKNOWN_IMSI);
    await see('The HLR does not know this IMSI');
  });

  it("downloads the CDR file's rows", async () => {
    await open(`${url}#/cdrs`);
    await see('pdp-act');
    const [download] = await Promise.all([page.waitForEvent('download'), click('Download CSV')]);
    const head = (path) => readFileSync(path, 'utf8').split('\n').slice(0, 4);
    expect(head(await download.path())).to.deep.equal(head(join(folder, 'cdr.csv')));
  });

  it('fits every view on a laptop and a phone, in light and dark', async () => {
    const views = {
      overview: ['', 'canvas'],
      subscribers: ['subscribers', 'td'],
      timeline: [`subscribers/${TRAVELLER}`, '.rung'],
      rejected: [`subscribers/${UNKNOWN_IMSI}`, '.rung'],
      cdrs: ['cdrs', 'td'],
    };
    await open(url);
    for (const [view, [path, content]] of Object.entries(views)) {
      await page.goto(`${url}#/${path}`);
      for (const [screen, size] of Object.entries(SCREENS)) {
        await page.setViewportSize(size);
        const backgrounds = new Set();
        for (const colorScheme of ['light', 'dark']) {
          await page.emulateMedia({ colorScheme });
          await page.locator(content).first().waitFor();
          await page.evaluate(
            'new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))',
          );
          expect(
            await page.evaluate('document.documentElement.scrollWidth'),
            `${view} on a ${screen}`,
          ).to.be.at.most(size.width);
          backgrounds.add(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
          const shots = process.env.CONSOLE_SCREENSHOTS;
          if (shots)
            await page.screenshot({
              path: join(shots, `${view}-${screen}-${colorScheme}.png`),
              fullPage: true,
            });
        }
        expect(backgrounds.size).to.equal(2);
      }
    }
  });

  it('pages through subscribers, and keeps the older events that it has fetched', async () => {
    const network = await startNetwork('http bind 127.0.0.1 0');
    const press = (name) => page.getByRole('button', { name }).click();
    try {
      const imsis = Array.from({ length: 51 }, (_, n) => `001010000000${100 + n}`);
      const phones = imsis.map((imsi) => new Phone(network.bss, { imsi }));
      for (const phone of phones) await phone.attach();
      // More steps than one answer holds, and all of them at the journal's end.
      const busy = phones.at(-1);
      for (let n = 0; n < 30; n++) await busy.deactivate(await busy.activate());
      const [, address] = await network.daemon.until(/HTTP listens on (\S+)/);
      await open(`${address}#/subscribers`);
      for (const [button, shown] of [
        ['Next', imsis.slice(50)],
        ['Previous', imsis.slice(0, 50)],
        ['Next', imsis.slice(50)],
      ]) {
        await press(button);
        await see(shown[0]);
        expect(await page.locator('td a').allTextContents()).to.deep.equal(shown);
        expect(await page.getByRole('button', { name: button }).isDisabled(), button).to.equal(true);
      }

      await click(imsis.at(-1));
      const count = (text) => page.locator('.rung', { hasText: text }).count();
      await page.locator('.rung').first().waitFor();
      expect(await count('Attach requested')).to.equal(0);
      await press('Search older events');
      await see('Attach requested');
      await busy.activate();
      await see(/^Online on 2G/);
      expect([await count('Attach requested'), await count('Activation accepted')]).to.deep.equal([1, 31]);
      expect(await page.getByRole('button').count()).to.equal(0);
      await page.close();
    } finally {
      await network.close();
    }
  });

  it('works behind a token, and shows an APN of markup as text', async () => {
    const [token, apn] = ['0123456789-a-token', '<script>alert(1)</script><img src=x onerror=alert(2)>'];
    const network = await startNetwork(`http bind 127.0.0.1 0\nhttp token ${token}`);
    try {
      const phone = new Phone(network.bss, { imsi: TRAVELLER });
      await phone.attach();
      await phone.activate({ apn });
      const [, address] = await network.daemon.until(/HTTP listens on (\S+)/);
      await open(address, { httpCredentials: { username: '', password: token } });
      for (const [link, heading] of [
        ['CDRs', 'Latest CDRs'],
        ['Subscribers', 'Subscribers'],
        [TRAVELLER, 'IMSI'],
      ]) {
        await click(link);
        await see(heading, page.locator('h1'));
        await see(apn);
        expect(await page.locator('main script, main img').count()).to.equal(0);
      }
      expect((await page.content()) + network.daemon.output).not.to.include(token);
      await page.close();
    } finally {
      await network.close();
    }
  });
});
