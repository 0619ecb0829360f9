// The text of a file that the reader has picked.

const MOST_BYTES = 2 ** 20;

/** Windows saves text as UTF-16 too, and then begins it with a mark. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : 'utf-8';
}

export async function textOf(file: File): Promise<string> {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than 1 MiB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    // It gets the same words as one with a zero byte.
  }
  throw new Error(`${file.name} is not text in UTF-8 or UTF-16.`);
}
