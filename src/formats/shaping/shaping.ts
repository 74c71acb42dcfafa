import { parseRewrite } from './rewrite-rule.js';

/** What is done to parsed sequences before they are mined, in this order. */
export interface Shaping {
  /** Rules of the form `REGEX=>TEXT`. */
  rewrite: string[];
  drop: string[];
  collapseRepeats: boolean;
}

/** The shaping that the options ask for, if any. Refuses a rule that cannot be read. */
export function shapingOf({ rewrite = [], drop = [], collapseRepeats = false }: Partial<Shaping>): Shaping | undefined {
  for (const rule of rewrite) parseRewrite(rule);
  return rewrite.length + drop.length > 0 || collapseRepeats ? { rewrite, drop, collapseRepeats } : undefined;
}
