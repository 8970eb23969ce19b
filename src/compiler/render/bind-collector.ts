import { CompileError } from "../../errors.js";
import { ask, keepNothing, mayBeKept } from "../../sql/assumptions.js";
import { bindNode } from "../../sql/facts.js";
import type { BindNode } from "../../sql/nodes.js";
import type { Codec } from "../../types/codec.js";
import { inferType } from "../../types/generic.js";
import { isDate, isObject } from "../../util/values.js";
import { type BindSlot, boundValue, type Compiled, type CompileOptions, encodeValue } from "../compiled.js";
import type { Dialect } from "../dialect.js";

/** Stands on each side of a bind's index in unfinished SQL. No name, literal or raw SQL can hold it. */
const MARK = "\0";

/** Whether a piece of unfinished SQL has a bound value in it. */
export function hasBinds(sql: string): boolean {
  return sql.includes(MARK);
}

/** Collects a statement's bound values, and at the end puts placeholders or literals where they stand. */
export class BindCollector {
  /** False once the SQL depends on this execution's values. */
  reusable = true;
  private readonly slots: BindSlot[] = [];
  private byValue: Map<unknown, number[]> | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly options: CompileOptions,
  ) {}

  /** From here on, equal values share a mark. A database matches GROUP BY with the select list by their text. */
  shareEqualValues(): void {
    this.byValue ??= new Map();
  }

  /** A bind for a value that nothing else gives a type. */
  plain(value: unknown): BindNode {
    return bindNode(value, inferType(value), "free");
  }

  /** The value that a bind has in this execution. SQL that is written from it serves no other. */
  valueNow(node: BindNode): unknown {
    if (node.parameter !== undefined || node.produce) this.reusable = false;
    // An object can change after it has been asked about.
    else if (isObject(ask(node, (value) => value))) keepNothing();
    return boundValue(node, this.options.values);
  }

  /** Adds a value, and returns the mark that stands for it. */
  mark(node: BindNode, codec: Codec): string {
    let index = this.slots.length;
    if (this.byValue && !node.produce) {
      // Cached SQL must be known to differ for each pair of values, which a look-up by value would not show.
      if (mayBeKept()) for (const slot of this.slots) isSameBind(slot.node, node);
      const key = node.parameter ?? sharingKey(node.value);
      const candidates = this.byValue.get(key) ?? [];
      index = candidates.find((at) => isSameBind(this.slots[at]?.node, node)) ?? index;
      if (index === this.slots.length && candidates.length < 16) this.byValue.set(key, [...candidates, index]);
    }
    if (index === this.slots.length) this.slots.push({ node, codec });
    return MARK + index + MARK;
  }

  /** The finished SQL, and the values in the order in which the driver takes them. */
  finish(unfinished: string): Pick<Compiled, "sql" | "sqlWithoutValues" | "binds"> {
    const binds: BindSlot[] = [];
    if (this.slots.length === 0) return { sql: unfinished, binds };
    if (this.options.literals) return { sql: this.fill(unfinished, (slot) => this.literal(slot)), binds };
    const { dialect } = this;
    const positions: number[] = [];
    const sql = this.fill(unfinished, (slot, index) => {
      const position = (dialect.numberedPlaceholders && positions[index]) || binds.push(slot);
      positions[index] = position;
      return dialect.placeholder(position, slot.node);
    });
    if (binds.length <= dialect.limits.parameters) return { sql, binds };
    return { sql: this.fill(unfinished, (slot) => this.literal(slot)), sqlWithoutValues: sql, binds: [] };
  }

  /** The SQL with each mark replaced. */
  private fill(unfinished: string, replace: (slot: BindSlot, index: number) => string): string {
    let sql = "";
    let from = 0;
    for (let start = unfinished.indexOf(MARK); start >= 0; start = unfinished.indexOf(MARK, from)) {
      const end = unfinished.indexOf(MARK, start + 1);
      const index = Number(unfinished.slice(start + 1, end));
      const slot = this.slots[index];
      if (end < 0 || !slot) throw new CompileError("SQL text cannot hold a NUL character. Bind the value instead.");
      sql += unfinished.slice(from, start) + replace(slot, index);
      from = end + 1;
    }
    return sql + unfinished.slice(from);
  }

  private literal(slot: BindSlot): string {
    const encoded = encodeValue(slot, this.valueNow(slot.node), this.options.showValues);
    if (encoded === null) return "NULL";
    return slot.codec.literal ? slot.codec.literal(encoded) : this.dialect.literal(encoded);
  }
}

/** What equal values have in common. A list is looked up by its length, and then compared. */
function sharingKey(value: unknown): unknown {
  return isDate(value) ? value.getTime() : Array.isArray(value) ? value.length : value;
}

function isSameValue(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, at) => isSameValue(item, b[at]));
  return Object.is(a, b) || (isDate(a) && isDate(b) && a.getTime() === b.getTime());
}

function isSameBind(a: BindNode | undefined, b: BindNode): boolean {
  if (a === b) return true;
  if (a?.type !== b.type || a.role !== b.role || a.parameter !== b.parameter || a.nullable !== b.nullable) return false;
  // A placeholder with no cast gets its one type from what stands beside it.
  const isBesideSame =
    b.role === "free" ||
    (b.peer?.kind === "column" ? a.peer === b.peer : b.peer !== undefined && a.peer?.kind === b.peer.kind);
  return isBesideSame && ask(a, isSameValue, b);
}
