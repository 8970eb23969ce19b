import type { BindSlot, Compiled } from "../../../compiler/compiled.js";
import { type DriverQuery, isAtomic } from "../../../engine/driver.js";
import type { EngineOptions } from "../../../engine/engine.types.js";
import type { SqlType } from "../../../types/sql-type.js";
import { BoundedCache } from "../../../util/bounded-cache.js";
import type { PgWire } from "./pg.js";

/** The named statements that one connection keeps. */
const NAMED_STATEMENTS = 200;
/** The server does not notice every change, such as a new table that hides another, so a name is not kept for longer. */
const LIFETIME_MS = 10_000;
/** Longer SQL is an inlined list that will not come again, and would hold the server's memory. */
const LONGEST_NAMED_SQL = 50_000;
const LONGEST_COUNTED_SQL = 10_000;
const COUNTED_STATEMENTS = 1000;
/** The use at which a statement is named unasked. */
const NAMED_AT = 5;

/** The server reads these literals once, when it parses the statement. */
const MOMENT = /'[^']*\b(?:now|today|tomorrow|yesterday)\b/i;

const itemTypeOf = ({ codec: { type } }: BindSlot): SqlType => type.element?.type ?? type;

/**
 * A parameter keeps the type that its column had when the statement was named. After most changes of that type the value
 * arrives whole or the name fails, but a `real` would round it, and `text` would compare unlike `citext`. Such a value is
 * safe only if its column is in the result, whose types the server checks.
 */
function outlastsChange(bind: BindSlot, { shape }: Compiled): boolean {
  const { node } = bind;
  const { kind } = itemTypeOf(bind);
  if (kind !== "unknown" && node.role === "free") return true;
  const isAtRisk = kind === "string" ? node.role === "compared" : /^(?:float|custom|unknown)/.test(kind);
  return (
    !isAtRisk || shape?.leaves.some((leaf, at) => leaf.node === node.peer && !shape.codecs[at]?.resultSql) === true
  );
}

/** The OIDs of the types that take every value of a kind as it is, each with that of its array. */
const NUMERIC = [1700, 1231];
const BIGINT = [20, 1016, ...NUMERIC];
const FULL_TYPES: Partial<Record<SqlType["kind"], readonly number[]>> = {
  string: [25, 1009, 1043, 1015],
  decimal: NUMERIC,
  bigint: BIGINT,
  integer: [21, 1005, 23, 1007, ...BIGINT],
  timestamp: [1114, 1115, 1184, 1185],
};

/**
 * Whether the types that the server chose for a statement's parameters are as wide as the declared ones. If not, a
 * migration is probably about to widen the column, and the name would go on cutting values to the old type.
 */
export function takesEveryValue({ binds }: Compiled, parameterTypes: readonly number[]): boolean {
  return binds.every(
    (bind, at) =>
      bind.node.role === "free" || FULL_TYPES[itemTypeOf(bind).kind]?.includes(parameterTypes[at]) !== false,
  );
}

/** Decides which of an engine's statements are named. */
export class NamingPolicy {
  private readonly uses = new BoundedCache<string, number>(COUNTED_STATEMENTS);

  constructor(private mode: NonNullable<EngineOptions["namedStatements"]>) {}

  /** Whether it may run under a name that it has. */
  allows({ sql, compiled, isPrepared }: DriverQuery): boolean {
    const { mode } = this;
    const isAllowed = mode === "prepared" ? isPrepared : mode !== "none" && compiled?.reusable;
    return isAllowed === true && sql.length <= LONGEST_NAMED_SQL;
  }

  /** Counts a use of one that is allowed, and says whether to give it a name. */
  wants({ sql, isPrepared }: DriverQuery, compiled: Compiled): boolean {
    if (isPrepared || this.mode === "all") return true;
    if (sql.length > LONGEST_COUNTED_SQL || this.uses.set(sql, (this.uses.get(sql) ?? 0) + 1) < NAMED_AT) return false;
    return compiled.binds.every((bind) => outlastsChange(bind, compiled)) && isAtomic(sql) && !MOMENT.test(sql);
  }

  /** A name that vanishes unseen shows a pooler, on whose server connections names would pile up. */
  noteVanished(): void {
    if (this.mode === "auto") this.mode = "prepared";
  }
}

/** A statement's name on one connection. */
export interface Named {
  readonly name: string;
  readonly serial: number;
  /** The declared types of its parameters. Two declarations of a table may give the same SQL. */
  readonly types: readonly string[];
  readonly madeAt: number;
  /** False if it is not to be used again, and is kept only to put off the next attempt. */
  isFit: boolean;
  /** The last epoch in which it ran. Absent until the server has it. */
  ranIn: number | undefined;
  /** The last epoch in which its statement ran without it. */
  passedOverIn: number | undefined;
}

/** The named statements of one connection. */
export class Names {
  /** Moves on with every statement that could end a transaction, free its locks or change what a name means. */
  epoch = 0;
  private count = 0;
  /** The names up to this serial number are not used again. */
  private expired = 0;
  // Behind a pooler, a name that two clients shared could run the other's statement.
  private readonly prefix = `tuplesql_${Math.random().toString(36).slice(2)}_`;
  private readonly bySql = new BoundedCache<string, Named>(NAMED_STATEMENTS, (named) => this.close(named));

  constructor(private readonly wire: PgWire) {}

  /**
   * The name to send a statement under, if any. Unless the failure of a stale name `canBeUndone`, it would end a
   * transaction, so there a name serves only once it has run and locked its tables.
   */
  choose(query: DriverQuery, policy: NamingPolicy, canBeUndone: boolean): Named | undefined {
    const { sql, compiled } = query;
    if (!compiled || !policy.allows(query)) return undefined;
    const { binds } = compiled;
    const named = this.bySql.get(sql);
    const now = performance.now();
    const isFresh = named && named.serial > this.expired && now - named.madeAt < LIFETIME_MS;
    if (isFresh && binds.every((bind, at) => itemTypeOf(bind).name === named.types[at])) {
      if (!named.isFit) return undefined;
      if (canBeUndone || named.ranIn === this.epoch) return named;
      // For one use it is not worth giving up the plan that the name has.
      if (named.passedOverIn !== this.epoch) {
        named.passedOverIn = this.epoch;
        return undefined;
      }
    }
    this.forget(sql);
    if (!policy.wants(query, compiled)) return undefined;
    const serial = ++this.count;
    const name = this.prefix + serial;
    const types = binds.map((bind) => itemTypeOf(bind).name);
    return this.bySql.set(sql, {
      name,
      serial,
      types,
      madeAt: now,
      isFit: true,
      ranIn: undefined,
      passedOverIn: undefined,
    });
  }

  forget(sql: string): void {
    const named = this.bySql.get(sql);
    if (named) this.close(named);
    this.bySql.delete(sql);
  }

  /** Has every statement prepared again at its next use. */
  expire(): void {
    this.expired = this.count;
  }

  /** Unlike DEALLOCATE, the protocol's message needs no answer, cannot fail, and is understood by poolers. */
  private close({ name }: Named): void {
    this.wire.close({ type: "S", name });
    delete this.wire.parsedStatements[name];
  }
}
