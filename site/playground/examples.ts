// The starter code. It is kept as real files, so that it is linted and type-checked.
import aggregate from "./examples/aggregate.ts?raw";
import cte from "./examples/cte.ts?raw";
import insert from "./examples/insert.ts?raw";
import join from "./examples/join.ts?raw";
import nested from "./examples/nested.ts?raw";
import transaction from "./examples/transaction.ts?raw";

export { default as SCHEMA } from "./examples/schema.ts?raw";

/** What query.ts can start from. */
export const EXAMPLES = [
  { title: "Left join", code: join },
  { title: "Nested results", code: nested },
  { title: "Insert, returning", code: insert },
  { title: "Aggregate", code: aggregate },
  { title: "Recursive CTE", code: cte },
  { title: "Transaction", code: transaction },
] as const;
