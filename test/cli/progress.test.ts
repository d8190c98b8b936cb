import { expect } from 'chai';
import { Progress } from '../../src/cli/progress.js';

describe('progress', () => {
  function shown(isTTY) {
    let [now, text] = [0, ''];
    const progress = new Progress({ isTTY, columns: 8, write: (more) => (text += more) }, () => now);
    for (now of [100, 600, 650, 900]) progress.show(`at ${now} ms`);
    progress.clear();
    return text;
  }

  it('shows on a terminal once the work is long, and is wiped', () => {
    expect(shown(true)).to.equal('\rat 600 \x1b[K\rat 900 \x1b[K\r\x1b[K');
  });

  it('stays out of a pipe', () => {
    expect(shown(undefined)).to.equal('');
  });
});
