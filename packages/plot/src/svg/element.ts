import { printable } from '@surv/core/authoring';

const NAMESPACE = 'http://www.w3.org/2000/svg';
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const GEOMETRY = /^(d|transform|c?[xy][12]?|width|height|viewBox)$/;

/** Text that stays text in XML and in HTML, between tags or in an attribute. */
export function escapeText(text: string): string {
  return printable(text).replace(/[&<>"\uFFFE\uFFFF]/g, (mark) => ENTITIES[mark] ?? '\uFFFD');
}

/** A tenth of a pixel cannot be seen, and the digits beyond it would be half of the file. */
const rounded = (numbers: string) =>
  numbers.replace(/-?\d*\.\d+(e-?\d+)?/g, (number) => String(Math.round(10 * +number) / 10));

/**
 * As much of the DOM as Observable Plot draws with. A web worker has no DOM and jsdom is slow to load;
 * this gives the same bytes in Node, a page and a worker.
 */
export class SvgElement {
  readonly namespaceURI = NAMESPACE;
  readonly ownerDocument = svgDocument;
  readonly attributes = new Map<string, string>();
  readonly style = { setProperty() {}, removeProperty() {} };
  children: (SvgElement | string)[] = [];

  constructor(readonly tagName: string) {}

  set textContent(text: string) {
    this.children = [String(text)];
  }

  setAttribute(name: string, value: unknown): void {
    this.attributes.set(name, String(value));
  }

  getAttribute(name: string): string | null {
    return this.attributes.get(name) ?? null;
  }

  removeAttribute(name: string): void {
    this.attributes.delete(name);
  }

  appendChild<Child extends SvgElement | string>(child: Child): Child {
    this.children.push(child);
    return child;
  }

  /** Plot inserts only at the end. */
  insertBefore(child: SvgElement): SvgElement {
    return this.appendChild(child);
  }

  querySelectorAll(): SvgElement[] {
    return [];
  }

  toString(): string {
    const attributes = [...this.attributes].map(
      ([name, value]) => ` ${name}="${escapeText(GEOMETRY.test(name) ? rounded(value) : value)}"`,
    );
    const inner = this.children
      .map((child) => (typeof child === 'string' ? escapeText(child) : child.toString()))
      .join('');
    const open = this.tagName + attributes.join('');
    return inner === '' ? `<${open}/>` : `<${open}>${inner}</${this.tagName}>`;
  }
}

interface SvgDocument {
  readonly documentElement: SvgElement;
  createElementNS(namespace: string, name: string): SvgElement;
  createTextNode(text: string): string;
}

export const svgDocument: SvgDocument = {
  get documentElement() {
    return new SvgElement('svg');
  },
  createElementNS: (_namespace, name) => new SvgElement(name),
  createTextNode: String,
};

export type Attributes = Readonly<Record<string, string | number | undefined>>;

export function element(
  name: string,
  attributes: Attributes = {},
  children: readonly (SvgElement | string)[] = [],
): SvgElement {
  const made = new SvgElement(name);
  for (const [key, value] of Object.entries(attributes))
    if (value !== undefined) made.setAttribute(key, value);
  made.children = [...children];
  return made;
}

export function moved(left: number, top: number, children: readonly SvgElement[]): SvgElement {
  return element('g', { transform: `translate(${left},${top})` }, children);
}

export function svgFile(attributes: Attributes, children: readonly SvgElement[]): string {
  return element('svg', { xmlns: NAMESPACE, ...attributes }, children).toString();
}
