import type { Outcome } from "../../compiler/plan/plan.js";
import { MultipleResultsError, NoResultError, TuplesqlError } from "../../errors.js";
import type { Implements } from "../../sql/expressions/expression.js";
import { repeatedKeys } from "../../sql/outputs.js";
import type { ByName, Statement } from "../../sql/typing.js";
import { setOwn } from "../../util/values.js";
import { nameRows, type Row } from "./row.js";

/** A row as a plain object. Where the names are not known, neither is which value has which. */
export type Mapping<Values extends unknown[], Names> =
  unknown extends ByName<Values, Names> ? Record<string, unknown> : ByName<Values, Names>;

/** The row of a statement: `RowOf<typeof query>`. */
export type RowOf<Of> =
  Of extends Statement<infer Values extends unknown[], infer Names extends string[], string, unknown>
    ? Row<Values, Names>
    : never;

/** The rows that a statement gave. They are all in memory, and can be read any number of times. */
export interface Result<Values extends unknown[], Names extends string[] = string[]>
  extends Iterable<Row<Values, Names>> {
  /** The name of each value in a row. One without a name is `column_1`, `column_2`, … by its position. */
  readonly keys: readonly string[];
  /** The rows that a write matched, or that a query returned. */
  readonly rowCount: number;
  /** The key of the row that a one-row INSERT without `returning` wrote, where the database can tell. */
  readonly insertedPrimaryKey: readonly unknown[] | undefined;
  /** The result sets after this one, from a procedure that gives several. */
  readonly moreResults: readonly Result<unknown[]>[];
  /**
   * Returns every row.
   *
   * @example
   * const rows = (await db.execute(select(users.c.id, users.c.name))).all();
   */
  all(): Row<Values, Names>[];
  /**
   * Returns the first row, or `undefined`.
   *
   * @example
   * const row = (await db.execute(select(users.c.id, users.c.name).limit(1))).first();
   */
  first(): Row<Values, Names> | undefined;
  /**
   * Returns the only row. Throws `NoResultError` or `MultipleResultsError` if there is not exactly one.
   *
   * @example
   * const [id] = (await db.execute(insert(tags).values({ name: "news" }).returning(tags.c.id))).one();
   */
  one(): Row<Values, Names>;
  /**
   * Returns the only row, or `undefined`. Throws `MultipleResultsError` if there are more.
   *
   * @example
   * const row = (await db.execute(select(users.c.name).where(users.c.id.eq(1)))).oneOrNone();
   */
  oneOrNone(): Row<Values, Names> | undefined;
  /**
   * Returns the first value of the only row. Throws like `one`.
   *
   * @example
   * const total = (await db.execute(select(func.count()).from(users))).scalar();
   */
  scalar(): Values[0];
  /**
   * Returns the first value of every row.
   *
   * @example
   * const names = (await db.execute(select(users.c.name))).scalars(); // string[]
   */
  scalars(): Values[0][];
  /**
   * Returns every row as a plain object, by name. Throws if two values have one name.
   *
   * @example
   * const people = (await db.execute(select(users.c.id, users.c.name))).mappings(); // { id: number; name: string }[]
   */
  mappings(): Mapping<Values, Names>[];
}

/** The only row, if there is one. */
export function atMostOne(rows: readonly unknown[][]): unknown[] | undefined {
  if (rows.length <= 1) return rows[0];
  throw new MultipleResultsError(
    `Expected one row, got ${rows.length}. Narrow the condition, or use first() or all().`,
  );
}

/** The only row. */
export function exactlyOne(rows: readonly unknown[][]): unknown[] {
  const row = atMostOne(rows);
  if (row) return row;
  throw new NoResultError(
    "Expected one row, got none. Use first() where there may be none; a write needs returning().",
  );
}

/** An outcome's rows, with their names. */
export function rowsOf({ rows, keys }: Outcome): unknown[][] {
  nameRows(rows, keys);
  return rows;
}

/** The run-time side of `Result`. */
export class BufferedResult implements Implements<Result<unknown[]>> {
  readonly keys: readonly string[];
  readonly rowCount: number;
  readonly insertedPrimaryKey: readonly unknown[] | undefined;
  private readonly rows: readonly unknown[][];
  readonly #more: readonly BufferedResult[] | undefined;

  constructor(outcome: Outcome) {
    this.keys = outcome.keys.map((key, index) => key ?? `column_${index + 1}`);
    this.rowCount = outcome.rowCount;
    this.insertedPrimaryKey = outcome.insertedPrimaryKey;
    this.rows = rowsOf(outcome);
    this.#more = outcome.moreResults?.map((more) => new BufferedResult(more));
  }

  get moreResults(): readonly BufferedResult[] {
    return this.#more ?? [];
  }

  [Symbol.iterator](): Iterator<unknown[]> {
    return this.rows[Symbol.iterator]();
  }

  all(): unknown[][] {
    return this.rows.slice();
  }

  first(): unknown[] | undefined {
    return this.rows[0];
  }

  one(): unknown[] {
    return exactlyOne(this.rows);
  }

  oneOrNone(): unknown[] | undefined {
    return atMostOne(this.rows);
  }

  scalar(): unknown {
    return exactlyOne(this.rows)[0];
  }

  scalars(): unknown[] {
    return this.rows.map((row) => row[0]);
  }

  mappings(): Record<string, unknown>[] {
    const { keys } = this;
    const [repeated] = repeatedKeys(keys);
    if (repeated !== undefined) {
      throw new TuplesqlError(
        `mappings() needs distinct names, but "${repeated}" is selected twice. Rename one with label().`,
      );
    }
    return this.rows.map((row) => {
      const mapping: Record<string, unknown> = {};
      keys.forEach((key, index) => {
        setOwn(mapping, key, row[index]);
      });
      return mapping;
    });
  }
}
