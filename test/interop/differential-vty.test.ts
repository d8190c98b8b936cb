/** Types every VTY command that both have into OsmoSGSN and into event-sgsn, and compares the answers. */
import { expect } from 'chai';
import { expectListed } from './differential/table.js';
import { LEFT_OUT } from './differential/vty-cases.js';
import { compareAnswers } from './differential/vty-compare.js';
import { isFormOf, isIn, referenceOf, sharedCommands } from './differential/vty-reference.js';
import { type Exchange, typeCases } from './differential/vty-session.js';
import { SGSN } from './support/command.js';

describe('the VTY, against OsmoSGSN', () => {
  const pairs: [osmo: Exchange, ours: Exchange][] = [];
  let shared;

  before(async () => {
    shared = sharedCommands(referenceOf(['osmo-sgsn']), referenceOf(SGSN));
    for (const withHlr of [false, true]) {
      const osmo = await typeCases('osmo-sgsn', withHlr);
      const ours = await typeCases('event-sgsn', withHlr);
      pairs.push(...osmo.map((exchange, index): [Exchange, Exchange] => [exchange, ours[index]]));
    }
  });

  const covers = (command, { node, line }: Exchange) => isIn(command, node) && isFormOf(command.syntax, line);

  /** A row names a command by its keywords. */
  function nameOf(exchange: Exchange, ours: Exchange) {
    if ([exchange, ours].every(({ answer }) => answer[0] === '% Unknown command.'))
      return 'any unknown command or bad value';
    const keywords = shared.find((command) => covers(command, exchange))?.syntax.split(' ');
    return keywords?.filter((word) => /^[a-z][\w-]*$/.test(word)).join(' ') ?? exchange.line;
  }

  it('has a case for every command that both have', () => {
    expect(shared.length).to.be.greaterThan(300);
    const isCase = (command, exchange: Exchange) =>
      covers(command, exchange) && exchange.answer[0] !== '% Unknown command.';
    const untried = shared.filter((command) => !pairs.some(([osmo]) => isCase(command, osmo)));
    expect([...new Set(untried.map(({ node, syntax }) => `${node}: ${syntax}`))]).to.have.members(
      Object.keys(LEFT_OUT),
    );
  });

  it('answers as OsmoSGSN does, but for the listed differences', () => {
    const found = pairs.flatMap(([osmo, ours]) => {
      const findings = compareAnswers(osmo.line, osmo.answer, ours.answer);
      if (osmo.next !== ours.next) findings.push({ element: 'Next node', osmo: osmo.next, ours: ours.next });
      const message = nameOf(osmo, ours);
      return findings.map((finding) => ({ interface: 'VTY', message, ...finding }));
    });
    expectListed(['VTY'], found);
  });
});
