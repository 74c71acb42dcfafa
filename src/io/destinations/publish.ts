import type { Destination } from './destination.js';

/** Publishes what `fill` writes if it succeeds, and nothing if it fails. */
export async function publishAfter(destination: Destination, fill: () => Promise<void>): Promise<void> {
  try {
    await fill();
    await destination.publish();
  } catch (error) {
    await destination.discard();
    throw error;
  }
}

export function publishText(destination: Destination, text: string): Promise<void> {
  return publishAfter(destination, () => destination.write(Buffer.from(text)));
}
