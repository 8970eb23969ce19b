import type { Contender, Work } from "../contender.js";

export interface DrizzleWork {
  built: Work;
  prepared: Pick<Work, "selectByKey" | "fetch">;
}

// Drizzle has separate tables and builders for each database, so each has a file.
const modules = {
  sqlite: () => import("./drizzle-sqlite.js"),
  postgresql: () => import("./drizzle-postgresql.js"),
  mariadb: () => import("./drizzle-mariadb.js"),
};

export const built: Contender = async (database, url) => (await (await modules[database]()).open(url, false)).built;

/** `jit` compiles a mapper for each query, which repays only one that is kept. */
export const prepared: Contender = async (database, url) =>
  (await (await modules[database]()).open(url, true)).prepared;
