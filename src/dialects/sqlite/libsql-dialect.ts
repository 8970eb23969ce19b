import { cacheStatements } from "../../compiler/cache/compile-cache.js";
import type { TransactionMode } from "../../compiler/dialect.js";
import type { CallRenderer, CallRenderers } from "../../compiler/render/calls.js";
import { callNode } from "../../sql/facts.js";
import { isFloating, isWhole } from "../../types/generic.js";
import { SQLITE_CALLS } from "./compiler/calls.js";
import { readsOnce, withArguments } from "./compiler/operands.js";
import { SqliteDialect } from "./dialect.js";

const usual: CallRenderer = (node, compiler) => SQLITE_CALLS[node.name]?.(node, compiler) ?? "";

/** libSQL's FLOOR and CEIL give a 64-bit integer, however large the number. One that large is whole already. */
function whole(name: string): CallRenderer {
  return (node, compiler) => {
    if (isWhole(node.type)) return usual(node, compiler);
    const asType = isFloating(node.type) ? " * 1.0" : "";
    const write = (x: string): string => `iif(abs(${name}(${x}) * 1.0) < 9e18, ${name}(${x})${asType}, ROUND(${x}))`;
    return withArguments(node, compiler, write, write);
  };
}

const LIBSQL_CALLS: CallRenderers = {
  ...SQLITE_CALLS,
  floor: whole("FLOOR"),
  ceil: whole("CEIL"),
  floorDiv(node, compiler) {
    const usesFloor = isFloating(node.type) || (!isWhole(node.type) && readsOnce(node, compiler));
    if (!usesFloor) return usual(node, compiler);
    const quotient = callNode(
      "div",
      node.args,
      isFloating(node.type) ? node.type : { ...node.type, isApproximate: true },
    );
    return compiler.atom(callNode("floor", [quotient], node.type));
  },
  mod: (node, compiler) =>
    isFloating(node.type)
      ? compiler.dialect.unsupported("the remainder of floats on libSQL", "Cast them to decimals.")
      : usual(node, compiler),
};

/** libSQL, which has mathematical functions of its own in place of SQLite's. */
export class LibsqlDialect extends SqliteDialect {
  override readonly forkName = "libsql";
  override readonly calls: CallRenderers = LIBSQL_CALLS;

  constructor(
    version: string,
    private readonly isRemote: boolean,
  ) {
    super(version);
    cacheStatements(this);
  }

  /** Only a server refuses writes in a READONLY transaction, and only a file takes the PRAGMA. */
  override beginSql(mode: TransactionMode): readonly string[] {
    return this.isRemote && mode.readOnly ? ["BEGIN TRANSACTION READONLY"] : super.beginSql(mode);
  }

  override resetSql(mode: TransactionMode): readonly string[] {
    return this.isRemote ? [] : super.resetSql(mode);
  }
}
