import { type CallRenderer, type CallRenderers, template } from "../../../compiler/render/calls.js";
import { argument } from "../../../compiler/render/expression-compiler.js";
import { jsonSteps, NO_PLACE } from "../../../compiler/render/json-path.js";
import { rawNode } from "../../../compiler/render/rewrites.js";
import type { SqlCompiler } from "../../../compiler/render/sql-compiler.js";
import { ask } from "../../../sql/assumptions.js";
import type { CallNode } from "../../../sql/nodes.js";
import { isObject } from "../../../util/values.js";
import { memberOf } from "./json.js";
import { failure } from "./numbers.js";

/** A change that may read its document several times. A changed one is named, so that a chain does not multiply. */
function changing(change: (document: string, node: CallNode, compiler: SqlCompiler) => string): CallRenderer {
  return (node, compiler) => {
    const document = argument(node, 0);
    const sql = `CAST(${compiler.value(document)} AS JSONB)`;
    const isNamed = document.depth > 1 || (document.kind === "call" && document.name.startsWith("json"));
    const changed =
      isNamed && !compiler.bareColumns
        ? `(SELECT ${change("_json.doc", node, compiler)} FROM (SELECT ${sql} AS doc OFFSET 0) AS _json)`
        : change(sql, node, compiler);
    return node.type.ddl ? compiler.castTo(changed, node.type) : changed;
  };
}

/** The condition that a path leads into an object, or to an element that an array has. The functions are less strict. */
function hasPlace(document: string, node: CallNode, compiler: SqlCompiler): string {
  const steps = jsonSteps(node);
  const at = (detail: typeof steps): string =>
    memberOf({ ...node, args: [rawNode(document)], detail }, compiler, false);
  return typeof steps.at(-1) === "number"
    ? `${at(steps)} IS NOT NULL`
    : `JSONB_TYPEOF(${at(steps.slice(0, -1))}) = 'object'`;
}

function pathOf(node: CallNode, { dialect }: SqlCompiler): string {
  return `ARRAY[${jsonSteps(node).map((step) => dialect.stringLiteral(String(step)))}]`;
}

const operand = (node: CallNode, compiler: SqlCompiler): string =>
  `CAST(${compiler.value(argument(node, 1))} AS JSONB)`;

/** A merge patch, as one change for each of its members, parents first. */
function patched(document: string, patch: string): string {
  const members = `JSONB_EACH(CASE WHEN JSONB_TYPEOF(_part.value) = 'object' THEN _part.value END)`;
  const parts = `SELECT CAST('{0}' AS TEXT[]), ${patch} UNION ALL SELECT _part.path || _member.key, _member.value FROM _part, ${members} AS _member`;
  const steps = "SELECT ROW_NUMBER() OVER (ORDER BY CARDINALITY(path)) AS n, path, value FROM _part";
  const change = [
    "CASE WHEN value = 'null' AND _step.n > 1 THEN doc #- path",
    "WHEN JSONB_TYPEOF(value) <> 'object' THEN JSONB_SET(doc, path, value)",
    "WHEN JSONB_TYPEOF(doc #> path) = 'object' THEN doc ELSE JSONB_SET(doc, path, '{}') END",
  ].join(" ");
  // The document is held in an array, so that the patch as a whole has a path too.
  const done = `SELECT CAST(0 AS BIGINT), JSONB_BUILD_ARRAY(${document}) UNION ALL SELECT _step.n, ${change} FROM _done JOIN _step ON _step.n = _done.n + 1`;
  const result = `(WITH RECURSIVE _part (path, value) AS (${parts}), _step AS (${steps}), _done (n, doc) AS (${done}) SELECT doc -> 0 FROM _done ORDER BY n DESC LIMIT 1)`;
  return `CASE WHEN ${document} IS NOT NULL AND ${patch} IS NOT NULL THEN ${result} END`;
}

function isFlat(patch: unknown): boolean {
  if (!isObject(patch) || Array.isArray(patch) || "toJSON" in patch) return false;
  return Object.values(patch).every((value) => typeof value !== "object" || Array.isArray(value));
}

function merge(document: string, node: CallNode, compiler: SqlCompiler): string {
  const patch = argument(node, 1);
  if (patch.kind !== "bind" || !ask(patch, isFlat)) return patched(document, operand(node, compiler));
  return `(CASE WHEN JSONB_TYPEOF(${document}) <> 'object' THEN '{}' ELSE ${document} END || ${operand(node, compiler)})`;
}

/** Changes to JSON documents. */
export const POSTGRESQL_JSON_CHANGES: CallRenderers = {
  jsonSet: changing((document, node, compiler) => {
    const changed = `JSONB_SET(${document}, ${pathOf(node, compiler)}, ${operand(node, compiler)})`;
    return `CASE WHEN ${hasPlace(document, node, compiler)} THEN ${changed} ELSE ${failure(NO_PLACE, document)} END`;
  }),
  jsonRemove: changing(
    (document, node, compiler) =>
      `CASE WHEN ${hasPlace(document, node, compiler)} THEN ${document} #- ${pathOf(node, compiler)} ELSE ${document} END`,
  ),
  jsonMerge: changing(merge),
  jsonOfString: template((text) => `TO_JSONB(CAST(${text} AS TEXT))`),
  jsonOfText: template((text) => `CAST(${text} AS JSONB)`),
};
