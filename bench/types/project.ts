import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generatedDirectory } from "../paths.js";
import { drizzle } from "./libraries/drizzle.js";
import { kysely } from "./libraries/kysely.js";
import { tuplesql } from "./libraries/tuplesql.js";
import { fields, type QueryKind } from "./syntax.js";

export const syntaxes = { kysely, drizzle, tuplesql: tuplesql("all"), "tuplesql-records": tuplesql("records") };

export type Contender = keyof typeof syntaxes;

export interface Size {
  tables: number;
  queries: number;
}

export const STANDARD_SIZE: Size = { tables: 50, queries: 200 };

export interface Project {
  directory: string;
  /** The imports of a file that queries these tables. */
  header: string;
}

/** Writes a project of tables with 12 columns each, and of queries in equal shares of each kind. */
export function generateProject(library: Contender, size: Size): Project {
  const syntax = syntaxes[library];
  const tables = Array.from({ length: size.tables }, (_, index) => `t${index}`);
  const kinds = Object.keys(fields) as QueryKind[];
  const queries = Array.from({ length: size.queries }, (_, index) => {
    // No table meets the same kind of query twice, which the compiler would answer from its cache.
    const kind = kinds[(index + Math.floor(index / size.tables)) % kinds.length];
    const [a, b, c] = [0, 1, 7].map((offset) => tables[(index + offset) % tables.length]);
    // Every field is read, or the compiler would not work out its type.
    return `export async function query${index}(): Promise<unknown[]> {
  const rows = await ${syntax.queries[kind](a, b, c)};
  return [${fields[kind](a, b, c).map((field) => `rows[0].${field}`)}];
}`;
  });

  const header = syntax.imports(tables);
  const compilerOptions = {
    strict: true,
    target: "es2022",
    module: "nodenext",
    types: [],
    skipLibCheck: true,
    noEmit: true,
  };
  const directory = join(generatedDirectory, `${library}-${size.tables}-${size.queries}`);
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  writeFileSync(join(directory, "schema.ts"), syntax.schema(tables));
  writeFileSync(join(directory, "queries.ts"), [header, ...queries].join("\n\n"));
  return { directory, header };
}
