import { flagOf, OPTION_NAMES, OPTIONS, type OptionName } from './table.js';

/** The build replaces this file's declarations with `documentedOptions()`, whose comments editors show. */
export type DocumentedOptions = Record<OptionName, unknown>;

export function documentedOptions(): string {
  const inCamelCase = (flag: string): string => `\`${OPTION_NAMES.find((name) => flagOf(name) === flag) ?? flag}\``;
  const members = OPTION_NAMES.map((name) => {
    const { help, kind } = OPTIONS[name];
    const comment = `${help.replace(/--[a-z-]+/g, inCamelCase)}.\n   *\n   * Takes ${kind.expects}.`;
    return `  /**\n   * ${comment.replaceAll('*/', '*\\/')}\n   */\n  ${name}: unknown;\n`;
  });
  return `// Generated from the table of options.\nexport interface DocumentedOptions {\n${members.join('')}}\n`;
}
