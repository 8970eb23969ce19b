import type { Dialect } from "../compiler/dialect.js";
import type { ExecuteOptions, Executor, StreamOptions } from "../engine/engine.types.js";
import type { Result } from "../engine/results/result.js";
import { Builder } from "../sql/builder.js";
import type { PreparedNode, SelectNode, StatementNode } from "../sql/nodes.js";
import { typed } from "../util/phantom.js";
import { chunks } from "../util/values.js";
import type { SessionFilters } from "./filters/session-filters.js";
import { checkTenantWrite, rowsWrittenBy, type WrittenRows } from "./filters/tenant-writes.js";
import { effectsOf } from "./session/effects.js";

/** The values of a prepared statement's parameters, by name. */
export interface Arguments {
  readonly parameters: readonly string[];
  readonly values: unknown;
}

const MOST_KEYS = 10_000;
/** Parameters left free for the rest of a statement that lists keys. */
const SPARE_PARAMETERS = 500;

/** An engine or a transaction, taking the nodes that the ORM builds. */
export class Database {
  constructor(
    private readonly executor: Executor,
    readonly dialect: Dialect,
    private readonly options?: ExecuteOptions,
    readonly filters?: SessionFilters,
  ) {}

  /** Executes a statement that finds its own rows, so that the filters apply to all of it. */
  async query(statement: StatementNode, given?: Arguments): Promise<Result<unknown[]>> {
    if (this.hasTenant) await this.checkStatement(statement, given);
    return this.send(this.filters?.apply(statement) ?? statement, given);
  }

  /**
   * Executes a statement about objects that the session holds. It reaches them even if they are now hidden, unless they
   * are another tenant's. Before an UPDATE or DELETE, call `checkRows`.
   */
  async execute(statement: StatementNode, given?: Arguments): Promise<Result<unknown[]>> {
    if (this.hasTenant && statement.kind === "insert") await this.checkStatement(statement, given);
    return this.send(this.filters?.applyToSubqueries(statement) ?? statement, given);
  }

  /** Whether what is written must be checked. */
  get hasTenant(): boolean {
    return Boolean(this.filters?.tenants.length);
  }

  /** Refuses rows that reach beyond the session's tenant. */
  async checkRows(written: WrittenRows): Promise<void> {
    for (const filter of this.filters?.tenants ?? []) await checkTenantWrite(this, filter, written);
  }

  private async checkStatement(statement: StatementNode, given: Arguments | undefined): Promise<void> {
    for (const write of effectsOf(statement, given !== undefined).writes)
      for (const written of rowsWrittenBy(write, given?.values)) await this.checkRows(written);
  }

  /** The one value of a select, to which no filter is added. */
  async count(query: SelectNode): Promise<unknown> {
    return (await this.send(query)).scalar();
  }

  private send(statement: StatementNode, given?: Arguments): Promise<Result<unknown[]>> {
    if (!given)
      return this.executor.execute<unknown[], string[], never, undefined>(typed(new Builder(statement)), this.options);
    const prepared = new Builder<PreparedNode>({ kind: "prepared", statement, parameters: given.parameters });
    return this.executor.execute<unknown[], string[], never, object>(
      typed(prepared),
      typed(given.values),
      this.options,
    );
  }

  /** `query`, a row at a time. */
  stream(query: StatementNode, given: Arguments | undefined, options: StreamOptions): AsyncIterator<unknown[]> {
    const statement = this.filters?.apply(query) ?? query;
    if (!given)
      return typed(this.executor.stream<unknown[], string[], never, undefined>(typed(new Builder(statement)), options));
    const prepared = new Builder<PreparedNode>({ kind: "prepared", statement, parameters: given.parameters });
    return typed(
      this.executor.stream<unknown[], string[], never, object>(typed(prepared), typed(given.values), options),
    );
  }

  executeMany(statement: PreparedNode, sets: readonly object[]): Promise<Result<unknown[]>> {
    const [only] = sets;
    // A set by itself needs no savepoint around it.
    if (sets.length === 1) return this.execute(statement.statement, { parameters: statement.parameters, values: only });
    const sent = this.filters
      ? { ...statement, statement: this.filters.applyToSubqueries(statement.statement) }
      : statement;
    return this.executor.executeMany<unknown[], string[], object>(typed(new Builder(sent)), sets, this.options);
  }

  /** The items in runs whose keys, of `width` columns each, fit in one statement. */
  batches<Item>(items: readonly Item[], width: number, most = MOST_KEYS): Item[][] {
    const fitting = Math.floor((this.dialect.limits.parameters - SPARE_PARAMETERS) / width);
    return chunks(items, Math.max(1, Math.min(most, fitting)));
  }
}
