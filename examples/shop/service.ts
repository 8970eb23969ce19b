import { createServer, type IncomingMessage, type Server } from "node:http";
import { json } from "node:stream/consumers";
import {
  BindError,
  CheckViolationError,
  decimal,
  type Engine,
  ForeignKeyViolationError,
  NoResultError,
  UniqueViolationError,
} from "tuplesql";
import { z } from "zod";
import { findOrder, listProducts, placeOrder, removeProduct, saveProduct } from "./store.js";

type Reply = readonly [status: number, body?: unknown];

const ProductBody = z.object({ name: z.string(), price: z.string(), stock: z.int32() });
const OrderBody = z.object({
  customer: z.string(),
  items: z.array(z.object({ sku: z.string(), quantity: z.int32().positive() })).min(1),
});
const PageSize = z.coerce.number().int().min(1).max(100);

async function productPage(db: Engine, search: URLSearchParams): Promise<Reply> {
  const limit = PageSize.parse(search.get("limit") ?? 20);
  const [price, sku] = [search.get("price"), search.get("sku")];
  const items = await listProducts(db, limit, price && sku ? { price: decimal(price), sku } : undefined);
  const last = items.length === limit ? items.at(-1) : undefined;
  const next = last && `/products?${new URLSearchParams({ limit: String(limit), price: last.price, sku: last.sku })}`;
  return [200, { items, next }];
}

async function route(db: Engine, request: IncomingMessage): Promise<Reply> {
  const { pathname, searchParams } = new URL(request.url ?? "/", "http://localhost");
  const [, collection, key = ""] = pathname.split("/").map(decodeURIComponent);
  switch (`${request.method} ${collection}${key && "/:key"}`) {
    case "GET products":
      return productPage(db, searchParams);
    case "PUT products/:key": {
      const { price, ...rest } = ProductBody.parse(await json(request));
      return [200, await saveProduct(db, { ...rest, sku: key, price: decimal(price) })];
    }
    case "DELETE products/:key":
      return [(await removeProduct(db, key)) ? 204 : 404];
    case "POST orders": {
      const { customer, items } = OrderBody.parse(await json(request));
      return [201, { id: await placeOrder(db, customer, items) }];
    }
    case "GET orders/:key":
      return [200, await findOrder(db, Number(key))];
    default:
      return [404];
  }
}

/** The database enforces the rules, and its refusals are the same classes on every database. */
function replyTo(error: unknown): Reply {
  if (error instanceof NoResultError) return [404, { error: "No such product or order." }];
  if (error instanceof UniqueViolationError) return [409, { error: "Another product has that name." }];
  if (error instanceof ForeignKeyViolationError) return [409, { error: "That product has been ordered." }];
  if (error instanceof CheckViolationError && error.constraint === "stock_not_negative")
    return [409, { error: "Not enough in stock." }];
  const isBadInput =
    error instanceof BindError ||
    error instanceof z.ZodError ||
    error instanceof SyntaxError ||
    error instanceof URIError;
  if (isBadInput) return [400, { error: error.message }];
  console.error(error);
  return [500];
}

/** The shop's HTTP interface, on any database. */
export function createService(db: Engine): Server {
  return createServer(async (request, response) => {
    const [status, body] = await route(db, request).catch(replyTo);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
}
