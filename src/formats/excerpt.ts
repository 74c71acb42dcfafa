const EXCERPT_LENGTH = 60;

export function textOf(bytes: Uint8Array, start: number, end: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString();
}

/** Some of the user's text for a message: quoted, short, and with nothing that a terminal would act on. */
export function excerpt(text: string): string {
  const quoted = JSON.stringify(text.length > EXCERPT_LENGTH ? `${text.slice(0, EXCERPT_LENGTH)}...` : text);
  return quoted.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

export function excerptOf(bytes: Uint8Array, start: number, end: number): string {
  return excerpt(textOf(bytes, start, Math.min(end, start + 4 * EXCERPT_LENGTH + 4)));
}
