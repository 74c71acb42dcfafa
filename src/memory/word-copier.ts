/** Copies short runs of bytes a word at a time. It is quick while run after run comes from one array. */
export class WordCopier {
  private source: Uint8Array | undefined;
  private view: DataView | undefined;

  copy(source: Uint8Array, start: number, end: number, target: DataView, to: number): void {
    const shift = to - start;
    if (source !== this.source || end - start < 4) {
      // A view is made only for an array that comes twice.
      if (source !== this.source) [this.source, this.view] = [source, undefined];
      for (let at = start; at < end; at++) target.setUint8(at + shift, source[at]);
      return;
    }
    this.view ??= new DataView(source.buffer, source.byteOffset);
    const { view } = this;
    for (let at = start; at < end - 4; at += 4) target.setInt32(at + shift, view.getInt32(at, true), true);
    target.setInt32(end - 4 + shift, view.getInt32(end - 4, true), true);
  }
}
