const MAX_TEXTS = 1024;
const texts = new Map<string, string>();

/** Gives a string equal to `text`, which many contexts then share: a GGSN's address, an APN, a capability. */
export function intern(text: string): string {
  const known = texts.get(text);
  if (known !== undefined) return known;
  if (texts.size >= MAX_TEXTS) texts.clear();
  texts.set(text, text);
  return text;
}
