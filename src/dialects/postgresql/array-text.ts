import { refuse } from "../../types/sql-type.js";

/** An array of element texts, NULLs and inner arrays. */
export type TextArray = (string | null | TextArray)[];

const TOKEN = /[{}]|"((?:[^"\\]|\\.)*)"|[^{},]+/gs;

/** Reads PostgreSQL's text form of an array. Bounds such as `[2:3]=` are dropped: the elements keep their order. */
export function parseArray(text: unknown): TextArray {
  const body = typeof text === "string" ? text.replace(/^(?:\[-?\d+:-?\d+\])+=/, "") : "";
  if (!body.startsWith("{")) return refuse("an array");
  const root: TextArray = [];
  const open: TextArray[] = [root];
  for (const [token, quoted] of body.slice(1).matchAll(TOKEN)) {
    const current = open.at(-1);
    if (token === "}") open.pop();
    else if (token === "{") {
      const inner: TextArray = [];
      current?.push(inner);
      open.push(inner);
    } else current?.push(quoted?.replace(/\\(.)/gs, "$1") ?? (token === "NULL" ? null : token));
  }
  return root;
}

/** One encoded value as an element of an array's text form. */
export function elementText(encoded: unknown): string {
  if (typeof encoded === "string") return `"${/["\\]/.test(encoded) ? encoded.replace(/["\\]/g, "\\$&") : encoded}"`;
  return encoded instanceof Uint8Array ? `"\\\\x${Buffer.from(encoded).toString("hex")}"` : String(encoded);
}
