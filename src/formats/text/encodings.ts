import { isAscii, isUtf8 } from 'node:buffer';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';

export interface Decoded {
  /** UTF-8, in whole characters. */
  text: Buffer;
  /** The bytes gone through. The rest may be part of a character, and is to be given again with what follows it. */
  used: number;
  /** Why decoding cannot go on after `text`. */
  fault?: string;
}

export type Decoder = (bytes: Buffer, isLast: boolean) => Decoded;

const NAME_THE_ENCODING = 'name the encoding with --encoding (utf-8, windows-1252, windows-1251, shift_jis, ...)';
/** Bytes 0x80 to 0x9f. Node 20's TextDecoder reads them as Latin-1, so we cannot leave them to it. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** Western text has accents here and there. So many in a row are a word in another script. */
const FOREIGN_RUN = 4;

const hex = (byte: number): string => `0x${byte.toString(16).toUpperCase()}`;
const sequenceLength = (lead: number): number => (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);

function startsUtf8(bytes: Buffer, at: number): boolean {
  return bytes[at] >= 0xc2 && (bytes[at + 1] & 0xc0) === 0x80
    ? isUtf8(bytes.subarray(at, at + sequenceLength(bytes[at])))
    : false;
}

/** The length of `bytes` without a UTF-8 character that is cut short at its end. */
function wholeCharacters(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3); at--) {
    if ((bytes[at] & 0xc0) !== 0x80) return at + sequenceLength(bytes[at]) > bytes.length ? at : bytes.length;
  }
  return bytes.length;
}

function encoded(text: string): Buffer {
  noteGarbage(3 * text.length);
  return Buffer.from(text);
}

function utf8(bytes: Buffer, isLast: boolean): Decoded {
  const text = isLast ? bytes : bytes.subarray(0, wholeCharacters(bytes));
  if (isUtf8(text)) return { text, used: text.length };
  let at = 0;
  while (bytes[at] < 0x80 || startsUtf8(bytes, at)) at += sequenceLength(bytes[at]);
  const fault = `byte ${hex(bytes[at])} is not UTF-8; mend the file, or ${NAME_THE_ENCODING}`;
  return { text: bytes.subarray(0, at), used: at, fault };
}

/** When the encoding `isAssumed`, any sign of another encoding is a fault. */
function windows1252(isAssumed: boolean): Decoder {
  let run = 0;
  return (bytes, isLast) => {
    let used = isLast ? bytes.length : wholeCharacters(bytes);
    let fault: string | undefined;
    for (let at = 0; isAssumed && at < used; at++) {
      const byte = bytes[at];
      run = byte < 0x80 ? 0 : run + 1;
      if (run === 0) continue;
      if (startsUtf8(bytes, at)) fault = `the text mixes UTF-8 with another encoding; mend it, or ${NAME_THE_ENCODING}`;
      else if (run === FOREIGN_RUN || WINDOWS_1252.charCodeAt(byte - 0x80) === byte) {
        fault = `the text is neither UTF-8 nor, by its look, Windows-1252; ${NAME_THE_ENCODING}`;
      }
      if (fault) used = at;
    }
    const latin1 = bytes.toString('latin1', 0, used);
    const text = encoded(latin1.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]));
    return { text, used, fault };
  };
}

/** Any other encoding that Node knows. Its fatal mode would lose the text before the fault, and with it the line. */
function standard(decoder: TextDecoder): Decoder {
  return (bytes, isLast) => {
    const text = decoder.decode(bytes, { stream: !isLast });
    const bad = text.indexOf('\ufffd');
    if (bad < 0) return { text: encoded(text), used: bytes.length };
    const fault = `the text is not valid ${decoder.encoding}; mend the file, or ${NAME_THE_ENCODING}`;
    return { text: encoded(text.slice(0, bad)), used: bytes.length, fault };
  };
}

function utf16(isBigEndian: boolean): Decoder {
  return (bytes, isLast) => {
    const units = bytes.subarray(0, bytes.length & ~1);
    let text = (isBigEndian ? Buffer.from(units).swap16() : units).toString('utf16le');
    if (!isLast && (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800) text = text.slice(0, -1);
    const bad = text.search(/\p{Surrogate}/u);
    const isBroken = bad >= 0 || (isLast && units.length < bytes.length);
    const fault = isBroken ? 'the UTF-16 text has half a character; the file is damaged or cut short' : undefined;
    return { text: encoded(bad < 0 ? text : text.slice(0, bad)), used: 2 * text.length, fault };
  };
}

/** Text with no mark is ASCII until a byte says otherwise, and that byte decides between UTF-8 and Windows-1252. */
export function unmarkedDecoder(onWindows1252: () => void): Decoder {
  let decided: Decoder | undefined;
  return (bytes, isLast) => {
    if (decided) return decided(bytes, isLast);
    if (isAscii(bytes)) return { text: bytes, used: bytes.length };
    const at = bytes.findIndex((byte) => byte >= 0x80);
    if (!isLast && at + sequenceLength(bytes[at]) > bytes.length) return { text: bytes.subarray(0, at), used: at };
    decided = startsUtf8(bytes, at) ? utf8 : windows1252(true);
    const decoded = decided(bytes, isLast);
    if (decided !== utf8 && !decoded.fault) onWindows1252();
    return decoded;
  };
}

/** `label` is any name that the Encoding Standard gives an encoding. */
export function decoderFor(label: string): Decoder {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label.replace(/^(utf)-?16-?([lb]e)?$/i, '$1-16$2').replace(/^latin-/i, 'latin'));
  } catch {
    throw new SeqmineError('usage', `no encoding is called ${JSON.stringify(label)}; ${NAME_THE_ENCODING}`);
  }
  const { encoding } = decoder;
  if (encoding === 'utf-8') return utf8;
  if (encoding.startsWith('utf-16')) return utf16(encoding === 'utf-16be');
  return encoding === 'windows-1252' ? windows1252(false) : standard(decoder);
}

/** The encoding that an XML declaration names. One that can be read as ASCII is not UTF-16, whatever it says. */
export function declaredEncoding(head: Buffer): string | undefined {
  const label = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(head.toString('latin1', 0, MARK_BYTES))?.[1];
  return label && !/^(utf-?(16|32)|ucs|unicode)/i.test(label) ? label : undefined;
}

/** How many bytes `markedEncoding` and `declaredEncoding` look at. */
export const MARK_BYTES = 64;

/** The encoding that a file's first bytes show: by a byte-order mark, or for UTF-16 by a zero in every other byte. */
export function markedEncoding(head: Buffer): { label: string; hasMark: boolean } | undefined {
  const start = head.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') return { label: 'utf-32', hasMark: true };
  if (start.startsWith('efbbbf')) return { label: 'utf-8', hasMark: true };
  if (start.startsWith('fffe')) return { label: 'utf-16le', hasMark: true };
  if (start.startsWith('feff')) return { label: 'utf-16be', hasMark: true };
  const length = Math.min(head.length, MARK_BYTES);
  const zeros = [0, 0];
  for (let at = 0; at < length; at++) if (head[at] === 0) zeros[at & 1]++;
  if (Math.min(...zeros) > length / 16 || Math.max(...zeros) <= length / 4) return undefined;
  return { label: zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be', hasMark: false };
}
