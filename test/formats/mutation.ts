import fc from 'fast-check';

/** A chunk is no longer than a record may be, so a low limit puts chunk boundaries all over a small input. */
export const cutting = fc.record({
  pieceBytes: fc.integer({ min: 1, max: 300 }),
  limits: fc.record({ recordBytes: fc.integer({ min: 700, max: 1100 }) }),
});
export const mutation = fc.record({
  at: fc.nat(),
  removed: fc.oneof(fc.nat(2), fc.nat(60)),
  added: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\n\r\t -12@>+[]{}",.\\<'))), { maxLength: 3 }),
});

export function mutated(text, mutations) {
  return mutations.reduce((bytes, { at, removed, added }) => {
    const start = at % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, start), Buffer.from(added), bytes.subarray(start + removed)]);
  }, Buffer.from(text));
}
