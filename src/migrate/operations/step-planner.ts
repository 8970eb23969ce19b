import { words } from "../../ddl/compiler/text.js";
import type { PlacedName } from "../../schema/objects.js";
import { isSameData } from "../../snapshot/equality.js";
import type {
  CounterSnapshot,
  ObjectSnapshot,
  Place,
  SequenceSnapshot,
  TableSnapshot,
  ViewSnapshot,
} from "../../snapshot/snapshot.js";
import { textFor } from "../../snapshot/sql-text.js";
import { entryFor } from "../../types/sql-type.js";
import { placeName, tableOf } from "../steps/places.js";
import type { AlterEnumStep, OnTable, SchemaStep } from "../steps/steps.js";
import { ColumnPlanner } from "./column-planner.js";
import type { Operation } from "./operation.js";
import { isNamed, type Relation } from "./planning.js";

/** Plans one step in standard SQL. A dialect overrides what its database does differently. */
export abstract class StepPlanner extends ColumnPlanner {
  async plan(step: SchemaStep): Promise<Operation[]> {
    await ("table" in step ? this.planOnTable(step) : this.planOther(step));
    return [...this.guards, ...this.changes];
  }

  private async planOnTable(step: Extract<SchemaStep, OnTable>): Promise<void> {
    const place = tableOf(step);
    const table = this.table(this.before, place);
    const target = this.after.table(place) ?? table;
    switch (step.step) {
      case "dropTable":
        return this.dropTable(table);
      case "renameTable":
        return this.renameTable(table, this.table(this.after, step.to));
      case "alterTable":
        return this.alterTable(table, target);
      case "addColumn":
        return this.addColumn(target, step.column.name, step.fill);
      case "dropColumn":
        return this.dropColumn(table, step.column);
      case "renameColumn":
        return this.renameColumn(table, step.column, step.to);
      case "alterColumn":
        return this.alterColumns([this.changeOf(table, step.column.name, step)]);
      case "addConstraint":
        this.guardConstraint(target, step.constraint);
        return this.addConstraint(target, step.constraint, step.online);
      case "dropConstraint":
        return this.dropConstraint(table, this.declared(table, step.constraint));
      case "renameConstraint":
        return this.renameConstraint(table, this.declared(table, step.constraint), step.to);
      case "createIndex":
        this.guardIndex(target, step.index);
        return this.createIndex(target, step.index, step.online);
      case "dropIndex":
        return this.dropIndex(table, this.declared(table, step.index), step.online);
      case "renameIndex":
        return this.renameIndex(table, this.declared(table, step.index), step.to);
    }
  }

  private async planOther(step: Exclude<SchemaStep, OnTable>): Promise<void> {
    const { before, after } = this;
    switch (step.step) {
      case "createTable":
        return this.createRelation(this.table(after, step));
      case "alterEnum":
        return this.alterEnum(step);
      case "renameEnum":
        return this.renameEnum(step, step.to);
      case "createView":
        return this.createRelation(this.relation(after, step));
      case "replaceView":
        return this.replaceView(before.view(step) ?? step, after.view(step) ?? step);
      case "dropView":
        return this.dropView(this.relation(before, step));
      case "createSequence":
        return this.create({ sequences: [this.next.sequence(after.sequence(step) ?? step)] }, step);
      case "alterSequence":
        return this.alterSequence(step);
      case "dropSequence":
        return this.dropSequence(before.sequence(step) ?? step);
      case "renameSequence":
        return this.renameSequence(before.sequence(step) ?? step, after.sequence(step.to) ?? step.to);
      case "createObject":
        return this.createObject(after.object(step) ?? step);
      case "replaceObject":
        return this.replaceObject(before.object(step) ?? step, after.object(step) ?? step);
      case "dropObject":
        return this.dropObject(before.object(step) ?? { ...step, statements: [] });
    }
  }

  protected async createRelation(relation: Relation): Promise<void> {
    const made = this.next.table(relation);
    const isNameless = made.indexes.some(({ name }) => name === undefined);
    const taken = isNameless ? await this.takenNames(relation) : [];
    taken.push(...made.indexes.flatMap(({ name }) => name ?? []));
    const indexes = made.indexes.map((index) => this.named(made, index, taken));
    this.create({ tables: [{ ...made, indexes }] }, relation);
  }

  /** The views and triggers that would break without a table or a view. Its own triggers go with it. */
  private async refuseReaders(relation: Relation): Promise<void> {
    const readers = (await this.readersOf(relation)).filter(
      (reader) => !reader.isOwn && !isNamed(relation, reader.name) && this.reads(reader, relation),
    );
    this.refuseDependents(
      placeName(relation),
      readers.filter(({ name }) => !this.isRedefinedLater(name)),
    );
  }

  protected async dropTable(table: TableSnapshot): Promise<void> {
    const children = (await this.referrersOf(table)).filter((child) => !isNamed(table, child.table));
    this.refuseDependents(
      placeName(table),
      children.map(({ name }) => ({ kind: "foreign key", name })),
    );
    await this.refuseReaders(table);
    this.act({ action: "dropTable", table: this.old.table(table) }, table);
  }

  /** Whether the database rewrites a kind of view or object when something that it names is renamed. */
  protected followsRenames(_kind: string): boolean {
    return false;
  }

  /** Makes a rename. Declared views and objects that name the thing are defined again, and an undeclared one stops it. */
  protected async withReaders(table: TableSnapshot, column: string | undefined, rename: () => void): Promise<void> {
    const target = this.after.snapshot();
    const views = this.before.viewsOn(table).flatMap((view) => {
      const now = this.after.view(view);
      return now && !this.followsRenames("view") && !isSameData(view.sql, now.sql) ? [[view, now]] : [];
    });
    const objects = this.before.objectsOn(table).flatMap((object) => {
      const now =
        this.after.object(object) ??
        target.objects.find(
          (each) => each.kind === object.kind && each.name === object.name && !this.before.object(each),
        );
      return now && !this.followsRenames(object.kind) && !isSameData(object.statements, now.statements)
        ? [[object, now]]
        : [];
    });
    const broken = (await this.readersOf(table)).filter(
      (reader) => !this.followsRenames(reader.kind) && this.reads(reader, table, column),
    );
    const isSeenTo = (name: string): boolean =>
      this.isRedefinedLater(name) || [...views, ...objects].some(([each]) => isNamed(each, name));
    this.refuseDependents(
      `the name ${placeName(table)}${column === undefined ? "" : `.${column}`}`,
      broken.filter(({ name }) => !isSeenTo(name)),
    );
    rename();
    for (const [view, now] of views) await this.replaceView(view, now);
    for (const [object, now] of objects) {
      // A trigger moves with its table, and need not be away for a moment unless its body names it.
      const isWhole = object.on && !this.context.isPreview && !broken.some(({ name }) => isNamed(object, name));
      if (!isWhole) await this.replaceObject(now, now);
    }
  }

  /** Renames or moves a table, a sequence or a type. */
  protected move(kind: string, from: PlacedName, to: PlacedName): void {
    if (this.schemaOf(from) !== this.schemaOf(to))
      this.dialect.unsupported("moving something to another schema", "Create it there, and copy what it holds.");
    this.define(`ALTER ${kind} ${this.nameOf(from)} RENAME TO ${this.dialect.identifier(to.name, to.quote)}`, from);
  }

  protected renameTable(table: TableSnapshot, target: TableSnapshot): Promise<void> {
    return this.withReaders(table, undefined, () => this.move("TABLE", table, target));
  }

  protected renameColumn(table: TableSnapshot, name: string, to: string): Promise<void> {
    const [was, now] = [
      this.version(this.old, table, name),
      this.version(this.next, this.table(this.after, table), to),
    ];
    return this.withReaders(table, name, () => this.alter(table, `RENAME COLUMN ${was.name} TO ${now.name}`));
  }

  /** The options of a table that differ on this database, by their names. */
  protected changedOptions(table: TableSnapshot, target: TableSnapshot): string[] {
    const [was, now] = [table, target].map(({ vendor }) => Object(entryFor(this.dialect, vendor)));
    return Object.keys({ ...was, ...now }).filter((option) => !isSameData(was[option], now[option]));
  }

  protected refuseOption(table: TableSnapshot, option: string): never {
    return this.stop(
      `The option ${option} of ${placeName(table)} cannot be changed in place. Create a new table, and copy the rows.`,
    );
  }

  protected async alterTable(table: TableSnapshot, target: TableSnapshot): Promise<void> {
    if (table.comment === target.comment || this.ddl.features.comments === "none") return;
    this.act({ action: "alterTable", table: this.next.table(target), change: "comment", column: undefined }, table);
  }

  protected async alterEnum({ mapping = {}, ...place }: AlterEnumStep): Promise<void> {
    const users = this.before.enumUsers(place);
    await this.alterColumns(users.map(({ table, column }) => this.changeOf(table, column.name, { mapping })));
  }

  /** An enum has a name only where it is a type of its own. */
  protected async renameEnum(_place: Place, _to: Place): Promise<void> {}

  protected removeView(view: Relation): void {
    this.act({ action: "dropView", table: this.old.table(view) }, view);
  }

  protected async dropView(view: Relation): Promise<void> {
    await this.refuseReaders(view);
    this.removeView(view);
  }

  protected async replaceView(view: ViewSnapshot, target: ViewSnapshot): Promise<void> {
    if (view.materialized || target.materialized || !this.ddl.features.replaceViews) {
      this.removeView(view);
      return this.create({ tables: [this.next.table(target)] }, target);
    }
    const action = { action: "createView", table: this.next.table(target), orReplace: true } as const;
    const [first, last] = this.ddl.statementsAround(action);
    for (const statement of [...first, this.ddl.statement(action), ...last]) this.define(statement);
    if (this.ddl.features.comments === "statement" && view.comment !== target.comment)
      this.act({ action: "alterTable", table: action.table, change: "comment", column: undefined }, view);
  }

  /** Every setting of a counter but its start, so that one which is no longer declared goes back to its default. */
  protected counterSettings({ increment = 1, minValue, maxValue }: CounterSnapshot, no = "NO "): string {
    return words(
      `INCREMENT BY ${BigInt(increment)}`,
      minValue === undefined ? `${no}MINVALUE` : `MINVALUE ${BigInt(minValue)}`,
      maxValue === undefined ? `${no}MAXVALUE` : `MAXVALUE ${BigInt(maxValue)}`,
    );
  }

  /** The options of ALTER SEQUENCE. It goes on from where it is. */
  protected sequenceSettings(_sequence: SequenceSnapshot): string {
    return this.dialect.unsupported("sequences", "Use an identity column.");
  }

  protected alterSequence(sequence: SequenceSnapshot): void {
    this.define(`ALTER SEQUENCE ${this.nameOf(sequence)} ${this.sequenceSettings(sequence)}`);
  }

  protected async dropSequence(sequence: SequenceSnapshot): Promise<void> {
    this.act({ action: "dropSequence", sequence: this.old.sequence(sequence) }, sequence);
  }

  protected async renameSequence(sequence: SequenceSnapshot, target: SequenceSnapshot): Promise<void> {
    this.move("SEQUENCE", sequence, target);
    if (this.followsRenames("default")) return;
    for (const table of this.after.snapshot().tables.filter((each) => each !== this.before.table(each))) {
      for (const column of table.columns.filter((each) => !isSameData(each, this.before.column(table, each.name)))) {
        const [made, aspect] = [this.next.table(table), "default" as const];
        const alteration = { change: "alterColumn", column: this.next.column(table, column.name), aspect } as const;
        this.act({ action: "alterTable", table: made, ...alteration, using: undefined }, table);
      }
    }
  }

  protected createObject(object: ObjectSnapshot): void {
    this.create({ objects: [this.next.object(object)] }, object);
  }

  protected dropObject(object: ObjectSnapshot): void {
    const made = this.old.object(object);
    if (this.ddl.definitionOf(made).length > 0) this.act({ action: "dropObject", object: made }, object);
  }

  /** An object's statements as they were declared, before DDL wraps them to follow `schemaMap`. */
  protected statementsOf({ statements }: ObjectSnapshot): string[] {
    return statements.flatMap((text) => textFor(text, this.dialect) || []);
  }

  protected async replaceObject(object: ObjectSnapshot, target: ObjectSnapshot): Promise<void> {
    const [first = ""] = this.statementsOf(target);
    if (!/^\s*CREATE\s+OR\s+REPLACE\b/i.test(first)) this.dropObject(object);
    this.createObject(target);
  }
}
