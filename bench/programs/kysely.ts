import { Kysely, PostgresDialect } from "kysely";
import pg from "pg";

const pool = new pg.Pool({ connectionString: "postgresql://localhost/app" });
const db = new Kysely<{ users: { id: number; name: string } }>({ dialect: new PostgresDialect({ pool }) });

console.log(await db.selectFrom("users").select(["id", "name"]).where("id", "=", 1).execute());
