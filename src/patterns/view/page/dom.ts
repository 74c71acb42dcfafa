type Child = Node | string;

/** Strings become text nodes. Nothing on this page is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function shape(tag: string, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export function button(className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = element('button', className, ...children);
  made.type = 'button';
  made.addEventListener('click', onClick);
  return made;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Names an element that is drawn again and again, so that the keyboard's focus can pass to its successor. */
export function keyed<Kind extends HTMLElement>(key: string, made: Kind): Kind {
  made.dataset.key = key;
  return made;
}

/** A button with the `disabled` attribute would lose the keyboard's focus. */
export function setEnabled(id: string, isEnabled: boolean): void {
  byId(id).setAttribute('aria-disabled', String(!isEnabled));
}

export function onPress(id: string, act: () => void): void {
  byId(id).addEventListener('click', () => byId(id).getAttribute('aria-disabled') === 'true' || act());
}

let ruler: CanvasRenderingContext2D | undefined;

/** The width of a text in the page's typeface. `font` is the rest of a CSS font, such as `600 13px`. */
export function widthOf(text: string, font: string): number {
  ruler ??= document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  ruler.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

/** Whether the page has its layout for a phone. The style sheet has the same width. */
export const isNarrow = (): boolean => matchMedia('(max-width: 720px)').matches;

/** A bar that is filled to `share`. */
export function gauge(className: string, share: number): HTMLElement {
  const filled = element('span', '');
  filled.style.width = `${100 * share}%`;
  filled.hidden = share === 0;
  return element('span', `gauge ${className}`, filled);
}
