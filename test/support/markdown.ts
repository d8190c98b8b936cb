/** Reads the examples out of a Markdown page. */

/** Each fenced block, with the file name that ends the paragraph before it, as in "Save it as `a.js`:". */
export function codeBlocks(page) {
  const fences = /^```(\w*)\n([^]*?)^```$/gm;
  const prose = page.replace(fences, '');
  const stray = /^.*(```|~~~|<pre).*|(?<=\n\n)( {4}|\t).*/m.exec(prose);
  if (stray) throw new Error(`this code is not in a plain fenced block: ${stray[0]}`);
  return Array.from(page.matchAll(fences), (match) => ({
    language: match[1],
    text: match[2],
    file: /\bas\s`([\w.-]+)`:\n\n$/.exec(page.slice(0, match.index))?.[1],
  }));
}

/** The commands of a `console` block, each with the output that follows it. */
export function commandsOf(text) {
  if (!text.startsWith('$ ')) throw new Error(`this output has no command: ${text}`);
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((part) => ({
      command: part.slice(0, part.indexOf('\n')),
      shown: part.slice(part.indexOf('\n') + 1),
    }));
}

/** Matches exactly the output that is shown, where a line of `...` stands for any number of lines. */
export function outputPattern(shown) {
  const escaped = shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${escaped.replace(/^(\\\.){3}\n/gm, '(?:.*\n)*')}$`);
}
