import { printable } from '@surv/core/authoring';
import { type Attributes, element, type SvgElement } from './element';

export const FONT = 'Helvetica, Arial, "Liberation Sans", sans-serif';
export const FONT_SIZE = 12;
export const LINE_HEIGHT = 15;

/** In ems, a little above Helvetica's: there is no browser at hand to measure with. */
function characterWidth(character: string): number {
  if (/[ijltf.,:;!'|()[\] /-]/.test(character)) return 0.3;
  if (/[mwMW@%]/.test(character)) return 0.92;
  if (/\p{Lu}/u.test(character)) return 0.73;
  return character >= '\u2000' ? 1.05 : 0.57;
}

export function textWidth(text: string, size = FONT_SIZE): number {
  return [...printable(text)].reduce(
    (width, character) => width + characterWidth(character) * size,
    0,
  );
}

export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);
}

/** Lines that fit a width, broken after a space where there is one. Joined, they give the text back. */
export function wrapText(text: string, width: number, size = FONT_SIZE): string[] {
  const lines = [''];
  const words = text
    .split(/(?<= )/)
    .flatMap((word) => (textWidth(word, size) > width ? [...word] : [word]));
  for (const word of words) {
    const line = lines[lines.length - 1];
    if (line !== '' && textWidth((line + word).trimEnd(), size) > width + 0.01) lines.push(word);
    else lines[lines.length - 1] += word;
  }
  return lines;
}

/** Text whose first line is centred on `y`. */
export function label(
  text: string | readonly string[],
  x: number,
  y: number,
  attributes: Attributes = {},
): SvgElement {
  const lines = [text].flat();
  const step = Number(attributes['font-size'] ?? FONT_SIZE) + 3;
  return element(
    'text',
    { x, y: y + 4, ...attributes },
    lines.length === 1
      ? lines
      : lines.map((line, index) => element('tspan', { x, dy: index > 0 ? step : 0 }, [line])),
  );
}
