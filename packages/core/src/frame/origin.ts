/** How a reader took the file that a frame came from. */
export interface Origin {
  format: string;
  gzip?: boolean;
  zip?: boolean;
  encoding?: string;
  separator?: string;
  decimal?: string;
  dateOrder?: string;
  sheet?: string;
  headerLine?: number;
}

const SEPARATORS = new Map([
  [',', 'commas'],
  [';', 'semicolons'],
  ['\t', 'tabs'],
  ['|', 'bars'],
  [' ', 'spaces'],
]);

/** How a file was read, in words. */
export function describeOrigin({
  format,
  gzip,
  zip,
  encoding,
  separator,
  decimal,
  dateOrder,
  sheet,
  headerLine = 1,
}: Origin): string {
  const facts = [
    separator === undefined
      ? format
      : `text separated by ${SEPARATORS.get(separator) ?? separator}`,
    gzip && 'gzipped',
    zip && 'zipped',
    encoding !== undefined && encoding !== 'utf-8' && `in ${encoding}`,
    sheet !== undefined && `sheet ${JSON.stringify(sheet)}`,
    headerLine > 1 && `header on line ${headerLine}`,
    decimal === ',' && 'decimal commas',
    dateOrder && `${dateOrder === 'dmy' ? 'day' : 'month'} first in dates`,
  ];
  return `Read as ${facts.filter(Boolean).join(', ')}.`;
}

/** A sentence for the summary, if anything about the file was out of the ordinary. */
export function unusualOrigin(origin: Origin | undefined): string | undefined {
  const text = origin && describeOrigin(origin);
  return text === describeOrigin({ format: 'csv', separator: ',' }) ? undefined : text;
}
