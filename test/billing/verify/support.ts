/** So many phones attach, open a session and detach, one after the other. Each gives seven CDRs. */
export async function live(lab, phones) {
  for (let count = 0; count < phones; count++) {
    const { phone } = await lab.online({ imsi: `00101${String(count + 1).padStart(10, '0')}` });
    await lab.run(phone.detach());
    await lab.advance(200);
  }
}

function line({ source, kind, count, first, last, place, detail }) {
  const which = first ? `${first.index}-${last.index}` : count;
  return `${source} ${kind} ${which}${place ? ` at ${place}` : ''}${detail ? `: ${detail}` : ''}`;
}

/** A report's findings as short lines, with the notes in brackets. */
export const brief = ({ differences, notes }) => [
  ...differences.map(line),
  ...notes.map((note) => `(${line(note)})`),
];
