import { BOOLEAN, TEXT } from "../../types/generic.js";
import { refuse, type SqlType, type Transform, withTransform } from "../../types/sql-type.js";
import { ask } from "../assumptions.js";
import { asText } from "../coerce.js";
import { callNode, isCall } from "../facts.js";
import type { BindNode, CallNode, ValueNode } from "../nodes.js";
import { constantText, textOperand } from "./operators.js";

/** Makes binds whose text is rewritten on its way to the driver, whether it is given now or at each execution. */
export function bindRewriter(rewrite: (text: string) => string): (bind: BindNode) => BindNode {
  const encode = (value: unknown): string => (typeof value === "string" ? rewrite(value) : refuse("a string"));
  const rewriting: SqlType = { ...TEXT, transform: { encode, decode: (raw) => raw } };
  // One type for each it is made from, so that processors are resolved once and equal binds are seen to be equal.
  const layered = new WeakMap<Transform, SqlType>();
  return (bind) => {
    const { transform } = bind.type;
    if (!transform) return { ...bind, type: rewriting };
    const type = layered.get(transform) ?? withTransform(rewriting, transform);
    layered.set(transform, type);
    return { ...bind, type };
  };
}

/** Whether a node is the same text in every execution, and that text matches. */
export function isKnownText(node: ValueNode, form = /^/): boolean {
  if (isCall(node, "text")) return form.test(String(node.detail));
  if (node.kind !== "bind" || node.type.transform) return false;
  return ask(node, (value) => typeof value === "string" && form.test(value));
}

/** `LIKE` or its case-blind twin. */
export function pattern(name: "like" | "ilike", node: ValueNode, other: unknown): CallNode {
  return callNode(name, [asText(`${name}()`, node), textOperand(`${name}()`, other, node)], BOOLEAN);
}

/** Where in a text a literal match looks. */
type Place = "anywhere" | "start" | "end";

const WILDCARDS = "\\%_";

/** Makes a literal match, as `LIKE` with the text's wildcards escaped. The detail of a `like` has the place. */
function literalMatch(
  what: string,
  place: Place,
  name: "like" | "ilike" = "like",
): (node: ValueNode, other: unknown) => CallNode {
  const [before, after] = [place === "start" ? "" : "%", place === "end" ? "" : "%"];
  const escaped = bindRewriter((text) => before + text.replace(/[\\%_]/g, "\\$&") + after);
  return (node, other) => {
    let text = textOperand(what, other, node);
    if (text.kind === "bind") text = escaped(text);
    else {
      for (const special of WILDCARDS) {
        text = callNode("replace", [text, constantText(special), constantText(`\\${special}`)], TEXT);
      }
      if (before) text = callNode("concat", [constantText(before), text], TEXT);
      if (after) text = callNode("concat", [text, constantText(after)], TEXT);
    }
    return callNode(name, [asText(what, node), text], BOOLEAN, "withArguments", name === "like" ? [place] : undefined);
  };
}

/** Whether one text has another in it, at its start, or at its end. */
export const literalMatches = {
  contains: /* @__PURE__ */ literalMatch("contains()", "anywhere"),
  startsWith: /* @__PURE__ */ literalMatch("startsWith()", "start"),
  endsWith: /* @__PURE__ */ literalMatch("endsWith()", "end"),
  icontains: /* @__PURE__ */ literalMatch("icontains()", "anywhere", "ilike"),
  istartsWith: /* @__PURE__ */ literalMatch("istartsWith()", "start", "ilike"),
  iendsWith: /* @__PURE__ */ literalMatch("iendsWith()", "end", "ilike"),
};

const unescaped = /* @__PURE__ */ bindRewriter((text) => text.replace(/\\(.)|%/gs, "$1"));

/** What a `like` call looks for and where, if it is a literal match. */
export function literalMatchOf({ args: [, given], detail }: CallNode): { text: ValueNode; place: Place } | undefined {
  if (!given || !detail) return undefined;
  // Only `literalMatch` gives such a call a detail.
  const place = detail[0] as Place;
  if (given.kind === "bind") return { text: unescaped(given), place };
  // The operand lies beneath one call for each wildcard that is added, and one for each that is escaped.
  const steps = [...(place === "end" ? [] : [0]), ...(place === "start" ? [] : [1]), ...[...WILDCARDS].map(() => 0)];
  let text: ValueNode | undefined = given;
  for (const step of steps) text = text?.kind === "call" ? text.args[step] : undefined;
  return text && { text, place };
}
