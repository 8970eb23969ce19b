import { eq } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { integer, pgTable, text } from "drizzle-orm/pg-core";

const users = pgTable("users", { id: integer().primaryKey(), name: text().notNull() });
const db = drizzle("postgresql://localhost/app");

console.log(await db.select({ id: users.id, name: users.name }).from(users).where(eq(users.id, 1)));
