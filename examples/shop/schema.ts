import { func, t, table } from "tuplesql";

const id = t.integer().primaryKey().identity();
const money = t.decimal(10, 2);

export const products = table(
  "products",
  { sku: t.string(20).primaryKey(), name: t.string(100).unique(), price: money, stock: t.integer() },
  (c) => ({ checks: [{ name: "stock_not_negative", condition: c.stock.gte(0) }] }),
);

export const orders = table("orders", {
  id,
  customer: t.string(100),
  placedAt: t.timestamp().named("placed_at").default(func.now()),
});

export const lines = table("lines", {
  id,
  orderId: t
    .integer()
    .named("order_id")
    .references(() => orders.c.id),
  sku: t.string(20).references(() => products.c.sku),
  quantity: t.integer(),
  unitPrice: money.named("unit_price"),
});
