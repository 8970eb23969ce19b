import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Library } from "../options.js";
import { generatedDirectory } from "../paths.js";
import { drizzle } from "./libraries/drizzle.js";
import { kysely } from "./libraries/kysely.js";
import { tuplesql } from "./libraries/tuplesql.js";
import type { Syntax } from "./syntax.js";

export const syntaxes: Record<Library, Syntax> = { kysely, drizzle, tuplesql };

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
export function generateProject(library: Library, size: Size): Project {
  const syntax = syntaxes[library];
  const tables = Array.from({ length: size.tables }, (_, index) => `t${index}`);
  const kinds = Object.values(syntax.queries);
  const queries = Array.from({ length: size.queries }, (_, index) => {
    // No table meets the same kind of query twice, which the compiler would answer from its cache.
    const kind = kinds[(index + Math.floor(index / size.tables)) % kinds.length];
    const [a, b, c] = [0, 1, 7].map((offset) => tables[(index + offset) % tables.length]);
    // The first column is read, so that the row's type has to be worked out.
    return `export async function query${index}(): Promise<number> {
  const rows = await ${kind(a, b, c)};
  return rows[0].id;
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
