// Oracle folds unquoted names to upper case, where programs write them in lower case. Every name is quoted, in the
// case that the catalogue holds it in, so no list of reserved words is needed.

const PLAIN_LOWER = /^[a-z][a-z0-9_$#]*$/;
const PLAIN_UPPER = /^[A-Z][A-Z0-9_$#]*$/;

/** A name as Oracle's catalogue holds it. A plain lower-case one is case-insensitive, unless quoting is forced. */
export function toCatalogName(name: string, quote?: boolean): string {
  return quote === false || (quote === undefined && PLAIN_LOWER.test(name)) ? name.toUpperCase() : name;
}

/** A name from the catalogue as a program declares it. */
export function fromCatalogName(name: string): { name: string; quote: true | undefined } {
  if (PLAIN_UPPER.test(name)) return { name: name.toLowerCase(), quote: undefined };
  return { name, quote: PLAIN_LOWER.test(name) || undefined };
}
