export const SPACE = 0x20;
const [QUOTE, COMMA, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",\\[]{}');

/** Finds where a JSON value ends by its quotes and brackets alone. The value may span any number of texts. */
export class ValueSkipper {
  /** The last text ended inside the value. */
  isInside = false;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  restart(): this {
    this.depth = 0;
    this.isInString = this.isEscaped = false;
    return this;
  }

  /** Returns the value's end, or else the text's. */
  skip(text: Uint8Array, start: number): number {
    let { depth, isInString } = this;
    let at = this.isEscaped ? start + 1 : start;
    let end = -1;
    for (; at < text.length && end < 0; at++) {
      const byte = text[at];
      if (isInString) {
        if (byte === BACKSLASH) at++;
        else if (byte === QUOTE) {
          isInString = false;
          if (depth === 0) end = at + 1;
        }
      } else if (byte === QUOTE) isInString = true;
      else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
      else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
        if (depth === 0) end = at;
        else if (--depth === 0) end = at + 1;
      } else if (depth === 0 && (byte === COMMA || byte <= SPACE)) end = at;
    }
    this.depth = depth;
    this.isInString = isInString;
    this.isEscaped = at > text.length;
    this.isInside = end < 0;
    return end < 0 ? text.length : end;
  }
}
