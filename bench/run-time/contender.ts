import type { NewItem } from "./data.js";

export const databaseNames = ["sqlite", "postgresql", "mariadb"] as const;

export type DatabaseName = (typeof databaseNames)[number];

type Answer<Value> = Value | PromiseLike<Value>;

/** The jobs that are timed. A row is an array, or an object whose keys are in the table's order. */
export interface Work {
  /** Builds and compiles a select of one item by its id. */
  compileById(id: number): { sql: string };
  /** Builds and compiles a join of three tables with a condition, GROUP BY, ORDER BY and LIMIT. */
  compileJoin(minimumQuantity: number): { sql: string };
  selectByKey(id: number): Answer<object | undefined>;
  /** Reads every item, in order of id. */
  fetch(): Answer<readonly object[]>;
  /** Inserts into `new_items`, all or nothing, and gives a row with each generated id. */
  insert(items: NewItem[]): Answer<readonly object[]>;
}

/** One way to do some of the work. It needs no closing, as its process is ended. */
export type Contender = (database: DatabaseName, url: string) => Answer<Partial<Work>>;

/** Loaded on demand, so that a process holds one library only. */
export const contenders = {
  driver: async () => (await import("./contenders/driver.js")).usual,
  "driver-limit": async () => (await import("./contenders/driver-limit.js")).atItsLimit,
  kysely: async () => (await import("./contenders/kysely.js")).built,
  drizzle: async () => (await import("./contenders/drizzle.js")).built,
  "drizzle-prepared": async () => (await import("./contenders/drizzle.js")).prepared,
  tuplesql: async () => (await import("./contenders/tuplesql.js")).built,
  "tuplesql-prepared": async () => (await import("./contenders/tuplesql.js")).prepared,
} satisfies Record<string, () => Promise<Contender>>;

export type ContenderName = keyof typeof contenders;
