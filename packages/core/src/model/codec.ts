import { fromUint8Array, toUint8Array } from 'js-base64';
import { SurvError } from '../errors';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

const ARRAY_TYPES = {
  float64: Float64Array,
  float32: Float32Array,
  int32: Int32Array,
  uint8: Uint8Array,
};
const MAX_DEPTH = 32;

export function damaged(problem: string): SurvError {
  return new SurvError('bad-model', `The saved model cannot be opened: ${problem}.`);
}

function bytesIn({ buffer, byteOffset, byteLength }: ArrayBufferView) {
  return new Uint8Array(buffer as ArrayBuffer, byteOffset, byteLength);
}

/** Plain data as JSON that loses no bit: typed arrays in base64, and what JSON lacks as text. */
export function encode(value: unknown): Json {
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { $type: 'number', data: '-0' };
    return Number.isFinite(value) ? value : { $type: 'number', data: String(value) };
  }
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === null || value === undefined) return null;
  if (Array.isArray(value)) return value.map(encode);
  const arrayType = Object.entries(ARRAY_TYPES).find(([, type]) => value instanceof type);
  if (arrayType)
    return { $type: arrayType[0], data: fromUint8Array(bytesIn(value as ArrayBufferView)) };
  const kind = Object.prototype.toString.call(value);
  if (kind !== '[object Object]')
    throw new TypeError(`A model can save only plain data, not ${kind}.`);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([key, field]) => [key, encode(field)]));
}

export function decode(json: Json): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map(decode);
  const { $type: type, data } = json;
  if (typeof type !== 'string' || typeof data !== 'string') {
    return Object.fromEntries(Object.entries(json).map(([key, field]) => [key, decode(field)]));
  }
  if (type === 'number') return Number(data);
  try {
    return new ARRAY_TYPES[type as keyof typeof ARRAY_TYPES](toUint8Array(data).buffer);
  } catch {
    throw damaged('an array in it is not valid');
  }
}

/**
 * FNV-1a over the content, so that it survives reformatting and reordered keys. It catches
 * accidents and hand edits; it is no signature.
 */
export function checksum(json: Json): string {
  let hash = 0x811c9dc5;
  const add = (text: string) => {
    let running = hash;
    for (let index = 0; index < text.length; index++)
      running = Math.imul(running ^ text.charCodeAt(index), 0x01000193);
    hash = Math.imul(running ^ 0xffff, 0x01000193);
  };
  const visit = (value: Json, depth: number): void => {
    if (depth > MAX_DEPTH) throw damaged(`it is nested over ${MAX_DEPTH} deep`);
    if (typeof value !== 'object' || value === null) return add(String(value));
    add(Array.isArray(value) ? '[' : '{');
    const members = Array.isArray(value)
      ? value
      : Object.keys(value)
          .sort()
          .flatMap((key) => [key, value[key]]);
    for (const member of members) visit(member, depth + 1);
    add(']');
  };
  visit(json, 0);
  return (hash >>> 0).toString(16).padStart(8, '0');
}
