import type { Dictionary } from '../counts/dictionary.js';
import { TEXT_PADDING } from '../formats/batch.js';

/** Numbers items that come as strings, in a dictionary that takes bytes. */
export class ItemNumbers {
  private name = Buffer.alloc(0);
  private view = new DataView(this.name.buffer);

  constructor(private readonly dictionary: Dictionary) {}

  /** The item's number, or -1 if it is new and there is no room. */
  of(name: string): number {
    if (this.name.length < 3 * name.length + TEXT_PADDING) {
      this.name = Buffer.alloc(6 * name.length + 256);
      this.view = new DataView(this.name.buffer, this.name.byteOffset);
    }
    const bytes = this.name.write(name);
    const item = this.dictionary.find(this.view, 0, bytes);
    return item >= 0 ? item : this.dictionary.insert(this.view, 0, bytes);
  }
}
