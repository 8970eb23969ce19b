import {
  bundle,
  type Decimal,
  deleteFrom,
  type Executor,
  func,
  type InsertOf,
  insert,
  select,
  tuple,
  update,
} from "tuplesql";
import { lines, orders, products } from "./schema.js";

/** Adds a product, or replaces the one with its SKU. */
export function saveProduct(db: Executor, product: InsertOf<typeof products>) {
  const upsert = insert(products)
    .values(product)
    .onConflictDoUpdate({ set: ({ name, price, stock }) => ({ name, price, stock }) });
  return db.scalar(upsert.returning(products));
}

/** Whether there was such a product. One that has been ordered cannot go. */
export async function removeProduct(db: Executor, sku: string): Promise<boolean> {
  return (await db.execute(deleteFrom(products).where(products.c.sku.eq(sku)))).rowCount > 0;
}

/** A page of products from the cheapest, after the last one of the page before. */
export function listProducts(db: Executor, limit: number, after?: { price: Decimal; sku: string }) {
  const { price, sku } = products.c;
  let page = select(products).orderBy(price, sku).limit(limit);
  if (after) page = page.where(tuple(price, sku).gt([after.price, after.sku]));
  return db.scalars(page);
}

/** Takes the stock and records the order at today's prices, or does neither. */
export function placeOrder(
  db: Executor,
  customer: string,
  items: { sku: string; quantity: number }[],
): Promise<number> {
  return db.transaction(
    async (tx) => {
      const orderId = await tx.scalar(insert(orders).values({ customer }).returning(orders.c.id));
      for (const { sku, quantity } of items) {
        const take = update(products)
          .set({ stock: products.c.stock.sub(quantity) })
          .where(products.c.sku.eq(sku));
        const unitPrice = await tx.scalar(take.returning(products.c.price));
        await tx.execute(insert(lines).values({ orderId, sku, quantity, unitPrice }));
      }
      return orderId;
    },
    { retry: true },
  );
}

/** An order with its lines and total, in one query. */
export function findOrder(db: Executor, id: number) {
  const own = lines.c.orderId.eq(orders.c.id);
  const amount = lines.c.unitPrice.mul(lines.c.quantity);
  const items = select(products.c.name, lines.c.quantity, amount.label("amount"))
    .join(lines)
    .where(own)
    .orderBy(lines.c.id);
  const total = select(func.sum(amount)).where(own).scalarSubquery();
  const { customer, placedAt } = orders.c;
  const order = bundle("order", { customer, placedAt, items: items.nested("items"), total: func.coalesce(total, 0) });
  return db.scalar(select(order).where(orders.c.id.eq(id)));
}
