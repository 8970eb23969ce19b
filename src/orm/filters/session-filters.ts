import type { StatementNode, TableInfo } from "../../sql/nodes.js";
import { toRow } from "../../sql/statements/write.js";
import { checkChoice, describeValue, toArray } from "../../util/values.js";
import { SessionError } from "../errors.js";
import type { Mapper } from "../mapping/mapper.js";
import type { EntityState } from "../mapping/state.js";
import type { Relationship } from "../relationships/relationship.js";
import { withFilteredSubqueries, withFilters } from "./rewrite.js";
import { RowFilter } from "./row-filter.js";
import { TenantFilter } from "./tenant-filter.js";

/** The filters of a session, or those that one call leaves on. */
export class SessionFilters {
  private readonly all: readonly RowFilter[];
  /** Those that also hold for the objects in the session, and for what is written. */
  readonly tenants: readonly TenantFilter[];

  constructor(private readonly byName: ReadonlyMap<string, readonly RowFilter[]>) {
    this.all = [...byName.values()].flat();
    this.tenants = this.all.filter((filter) => filter instanceof TenantFilter);
  }

  /** These, but for the named ones. */
  without(names: readonly string[]): SessionFilters {
    for (const name of names) checkChoice("A name in withoutFilters", name, [...this.byName.keys()]);
    return new SessionFilters(new Map([...this.byName].filter(([name]) => !names.includes(name))));
  }

  private isFor(table: TableInfo): boolean {
    return this.all.some((filter) => filter.covers(table));
  }

  /** Whether some objects of a class may be hidden. One that is in memory is then no proof that it can be seen. */
  mayHide({ tables }: Mapper): boolean {
    return tables.some(({ source }) => this.isFor(source.table));
  }

  /** Whether some of a relationship's members may be hidden. */
  mayNarrow({ target, through }: Relationship): boolean {
    return this.mayHide(target) || (through !== undefined && this.isFor(through.source.table));
  }

  /** Gives a new object the session's tenant, unless it was given one. */
  fillTenant(state: EntityState): void {
    for (const filter of this.tenants) {
      for (const { source, columns } of state.mapper.tables) {
        const column = filter.columnIn(source.table);
        const attribute = columns.find((own) => own.column === column)?.attribute;
        if (attribute && !state.isGiven(attribute)) state.write(attribute, filter.tenant);
      }
    }
  }

  /** The statement, filtered throughout. */
  apply(statement: StatementNode): StatementNode {
    return withFilters(statement, this.all);
  }

  /** The statement, with its subqueries filtered. Its own rows need only be the tenant's. */
  applyToSubqueries(statement: StatementNode): StatementNode {
    return withFilteredSubqueries(statement, this.all, this.tenants);
  }
}

/** The `filters` option of a session, checked. A filter that is missing by mistake must not pass for none. */
export function toSessionFilters(given: unknown): SessionFilters {
  const entries = Object.entries(toRow("The filters of new Session()", given)).map(([name, value]) => {
    const filters = toArray(value ?? null).map((filter) => {
      if (filter instanceof RowFilter) return filter;
      throw new SessionError(
        `The filter "${name}" must come from rowFilter() or tenantFilter(), got ${describeValue(filter)}.`,
      );
    });
    return [name, filters] as const;
  });
  return new SessionFilters(new Map(entries));
}
