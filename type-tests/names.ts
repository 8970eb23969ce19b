import { expectTypeOf } from "expect-type";
import {
  type ColumnExpression,
  type ColumnSet,
  type InsertOf,
  insert,
  type Row,
  select,
  type Table,
  type UpdateOf,
  update,
} from "tuplesql";
import { db, users } from "./schema.js";

// The edges between statements whose columns each have a name of their own, which take a shorter way, and the others.

declare const flag: boolean;
const { id, name, email } = users.c;

// A row can be widened to one whose names are less sure, and not the reverse.
{
  const row = await db.one(select(id, name));
  const unnamed: Row<[number, string]> = row;
  const partly: Row<[number, string | null], ["id", "name" | "other"]> = row;
  expectTypeOf(partly.id).toEqualTypeOf<number>();
  // @ts-expect-error the names are lost
  void (unnamed satisfies typeof row);
  // @ts-expect-error a row is read-only
  row.id = 1;
}

// A column that is one of two is sure of neither name.
{
  const query = select(id, flag ? name : email);
  expectTypeOf((await db.one(query)).id).toEqualTypeOf<number>();
  // @ts-expect-error it may be the email
  void (await db.one(query)).name;
  expectTypeOf(await db.record(query)).toEqualTypeOf<{ id: number; name?: string | null; email?: string | null }>();
}

// So is a list that is one of two, though each alone has plain names.
{
  const row = await db.one(select(...(flag ? ([id, name] as const) : ([id, email] as const))));
  expectTypeOf(row.id).toEqualTypeOf<number>();
  // @ts-expect-error it may be the email
  void row.name;
}

// A repeat is found at any distance.
{
  const query = select(id, name, email.label("id"));
  expectTypeOf((await db.one(query)).name).toEqualTypeOf<string>();
  // @ts-expect-error selected twice
  void (await db.one(query)).id;
  // @ts-expect-error and so not a record
  await db.record(query);
}

// An array's member is the array's in a row, and the column in a record.
{
  const query = select(id, name.label("length"));
  expectTypeOf((await db.one(query)).length).toEqualTypeOf<2>();
  expectTypeOf(await db.record(query)).toEqualTypeOf<{ id: number; length: string }>();
}

// Helpers whose values or columns are type parameters.
export const withId = <Value>(value: ColumnExpression<Value>): Promise<{ id: number; value: Value }> =>
  db.record(select(id, value.label("value")));
export const write = <Name extends string, Columns extends ColumnSet>(
  to: Table<Name, Columns>,
  row: InsertOf<Table<Name, Columns>>,
  changes: UpdateOf<Table<Name, Columns>>,
): unknown[] => [insert(to).values(row), update(to).set(changes)];

// Columns from untyped code are still a list.
await db.all(select(...JSON.parse("[]")));
