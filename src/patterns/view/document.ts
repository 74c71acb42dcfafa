import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { builtFile } from '../../installation.js';

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** JSON that can stand inside a script element: with no `<`, nothing in it can end the element. */
export function embeddedJson(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}

function allow(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

/** The page before and after its data. Its policy lets it run its own script and style, and load nothing. */
export function pageAround(title: string): [before: string, after: string] {
  const [script, style, body] = ['js', 'css', 'html'].map((type) =>
    readFileSync(builtFile(`view/page.${type}`), 'utf8'),
  );
  const policy = `default-src 'none'; base-uri 'none'; img-src data:; script-src ${allow(script)}; style-src ${allow(style)}`;
  const before = `<!doctype html>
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
${body}<script type="application/json" id="data">`;
  return [before, `</script>\n<script>${script}</script>\n</body>\n</html>\n`];
}
