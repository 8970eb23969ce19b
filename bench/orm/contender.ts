import type { DatabaseName } from "../run-time/contender.js";
import type { NewItem } from "../run-time/data.js";

export interface Item extends NewItem {
  id: number;
}

/** Each job starts from an empty identity map. */
export interface Work {
  /** Every row of `items` as objects, in order. */
  load(): Promise<Item[]>;
  /** Makes an object of each item and saves them to `new_items`, in one transaction. They come back with their ids. */
  insert(items: NewItem[]): Promise<Item[]>;
  /** Loads `items`, untimed. Then the function that it gives saves whatever has been changed in them. */
  edit?(): Promise<{ items: Item[]; save(): Promise<unknown> }>;
}

export type Contender = (database: DatabaseName, url: string) => Promise<Work>;

export const contenders = {
  core: async () => (await import("./contenders/tuplesql.js")).core,
  "mikro-orm": async () => (await import("./contenders/mikro-orm.js")).mikroOrm,
  typeorm: async () => (await import("./contenders/typeorm.js")).typeorm,
  // The path is that of the bundle which release.ts puts beside the worker's.
  release: async (): Promise<Contender> => (await import(new URL("release/tuplesql.js", import.meta.url).href)).orm,
  "tuplesql-orm": async () => (await import("./contenders/tuplesql.js")).orm,
} satisfies Record<string, () => Promise<Contender>>;

export type ContenderName = keyof typeof contenders;

export const jobs = ["load", "insert", "update"] as const;

export type Job = (typeof jobs)[number];
