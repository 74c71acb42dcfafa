import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtFile } from '../../installation.js';

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** JSON that can stand inside a script element: with no `<`, nothing in it can end the element. */
export function embeddedJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

function allow(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

const built = (name: string): string => readFileSync(builtFile(`view/${name}`), 'utf8');

/** A page up to its body. Its policy lets it run its own script and style, and load nothing. */
function headOf(title: string, style: string, script?: string): string {
  const scripts = script === undefined ? '' : ` script-src ${allow(script)};`;
  const policy = `default-src 'none'; base-uri 'none'; img-src data:;${scripts} style-src ${allow(style)}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
<style>${style}</style>
</head>
<body>
`;
}

/** The page of patterns, before and after its data. */
export function pageAround(title: string): [before: string, after: string] {
  const script = built('page.js');
  const before = `${headOf(title, built('page.css'), script)}${built('page.html')}<script type="application/json" id="data">`;
  return [before, `</script>\n<script>${script}</script>\n</body>\n</html>\n`];
}

/** A page without a script, in the style of this name. */
export function staticPage(title: string, style: string, body: string): string {
  return `${headOf(title, built(`${style}.css`))}${body}\n</body>\n</html>\n`;
}
