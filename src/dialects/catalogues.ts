import type { CatalogueOpener } from "../reflection/catalogue.js";
import { checkName } from "../util/values.js";

/** The one place that maps dialects to their catalogues. Each is loaded only when it is first used. */
const OPENERS = /* @__PURE__ */ new Map<string, CatalogueOpener>([
  ["sqlite", async (context) => (await import("./sqlite/reflection/catalogue.js")).openCatalogue(context)],
  ["postgresql", async (context) => (await import("./postgresql/reflection/catalogue.js")).openCatalogue(context)],
  ["mysql", async (context) => (await import("./mysql/reflection/catalogue.js")).openCatalogue(context)],
  ["oracle", async (context) => (await import("./oracle/reflection/catalogue.js")).openCatalogue(context)],
]);

/**
 * Tells reflection how to read the catalogue of a dialect of your own. Without this, a dialect uses the catalogue of
 * the first of its `names` that has one, which `inherited` opens.
 *
 * @example
 * registerCatalogue("cockroach", (context, inherited) => inherited(context));
 */
export function registerCatalogue(
  dialectName: string,
  open: (context: Parameters<CatalogueOpener>[0], inherited: CatalogueOpener) => ReturnType<CatalogueOpener>,
): void {
  const replaced = OPENERS.get(checkName("registerCatalogue()", dialectName));
  OPENERS.set(dialectName, (context) => open(context, replaced ?? openerAfter(dialectName)));
}

/** Opens the catalogue of the first of a dialect's names that has one, counting from after `previous`. */
export function openerAfter(previous?: string): CatalogueOpener {
  return (context) => {
    const { dialect } = context;
    const names = dialect.names.slice(previous === undefined ? 0 : dialect.names.indexOf(previous) + 1);
    const [open] = names.flatMap((name) => OPENERS.get(name) ?? []);
    return open ? open(context) : dialect.unsupported("reflection", "Give it a catalogue with registerCatalogue().");
  };
}
