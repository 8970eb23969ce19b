// What the page and its two workers say to each other.

export const FILE_NAMES = ["query.ts", "schema.ts"] as const;
export type FileName = (typeof FILE_NAMES)[number];
export type Files = Record<FileName, string>;

export const DIALECT_NAMES = ["PostgreSQL", "SQLite", "MySQL", "Oracle"] as const;
export type DialectName = (typeof DIALECT_NAMES)[number];

/** An error of the compiler's. */
export interface Problem {
  readonly file: FileName;
  readonly line: number;
  readonly from: number;
  readonly to: number;
  readonly message: string;
}

/** The type and doc comment of a name. */
export interface Hover {
  readonly from: number;
  readonly to: number;
  readonly type: string;
  readonly documentation: string;
}

/** The methods of the worker that holds TypeScript. */
export interface Language {
  /** The errors in the files, and the files as JavaScript. */
  check(files: Files): { problems: Problem[]; scripts: Files };
  hover(files: Files, file: FileName, position: number): Hover | undefined;
  complete(files: Files, file: FileName, position: number): { label: string; kind: string }[];
}

/** A statement in one dialect, or why it cannot be written there. */
export type Translation = { readonly sql: string; readonly params: string[] } | { readonly refusal: string };

/** Rows, with each value as it is written in JavaScript. */
export interface Grid {
  readonly columns: string[];
  readonly rows: string[][];
  /** How many rows came or were written. Only the first are in `rows`. */
  readonly count: number;
}

/** A statement that query.ts ran. */
export interface Execution {
  readonly translations: Record<DialectName, Translation>;
  grid?: Grid;
  error?: string;
}

/** What happened when the files ran. */
export interface Report {
  readonly executions: Execution[];
  readonly logs: string[];
  /** How many more statements and lines there were than are shown. */
  omitted: number;
  error?: string;
  /** Whether the code still holds the database's one connection, so that no other run can use it. */
  holdsConnection?: boolean;
}

/** The methods of the worker that holds PGlite. */
export interface Runner {
  run(scripts: Files): Promise<Report>;
}

/** A call of a worker's method. */
export interface Call {
  readonly id: number;
  readonly method: string;
  readonly parameters: unknown[];
}

/** The answer to a call. A worker answers `STARTED` unasked, once it has loaded. */
export type Reply = { readonly id: number } & ({ readonly value: unknown } | { readonly error: string });

export const STARTED = 0;
