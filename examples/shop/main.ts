// npx tsx examples/shop/main.ts, with DATABASE_URL and PORT if the defaults do not suit.
import { createAll, createEngine } from "tuplesql";
import { lines, orders, products } from "./schema.js";
import { createService } from "./service.js";

const db = createEngine(process.env.DATABASE_URL ?? "sqlite::memory:");
await createAll(db, [products, orders, lines]);

const port = Number(process.env.PORT ?? 3000);
const server = createService(db).listen(port, "127.0.0.1", () => console.log(`http://127.0.0.1:${port}/products`));
process.once("SIGINT", () => server.close(() => void db.close()));
