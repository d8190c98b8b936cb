const MAX_TEXTS = 1024;
const texts = new Map<string, string>();

/** Gives an equal string, which many contexts then share: a GGSN's address, an APN, a capability. */
export function common(text: string): string {
  const known = texts.get(text);
  if (known !== undefined) return known;
  if (texts.size >= MAX_TEXTS) texts.clear();
  texts.set(text, text);
  return text;
}
