import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { createAll } from "tuplesql";
import { afterAll, beforeAll, expect, it } from "vitest";
import { eachDatabase } from "../../test/support/databases.js";
import { lines, orders, products } from "./schema.js";
import { createService } from "./service.js";

eachDatabase("the shop", (target) => {
  let server: Server;

  async function call(method: string, path: string, body?: unknown) {
    const { port } = server.address() as AddressInfo;
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: body === undefined ? null : JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, body: text ? JSON.parse(text) : undefined };
  }
  const stockOf = async (sku: string) =>
    (await call("GET", "/products")).body.items.find((item: { sku: string }) => item.sku === sku).stock;

  beforeAll(async () => {
    await createAll(target.db, [products, orders, lines]);
    server = createService(target.db).listen(0, "127.0.0.1");
    await once(server, "listening");
    await call("PUT", "/products/tea", { name: "Tea", price: "2.5", stock: 10 });
    await call("PUT", "/products/jam", { name: "Jam", price: "2.50", stock: 3 });
    await call("PUT", "/products/pot", { name: "Pot", price: "19.99", stock: 5 });
  });
  afterAll(() => void server.close());

  it("pages through products with equal prices", async () => {
    const first = await call("GET", "/products?limit=1");
    const second = await call("GET", first.body.next);
    const rest = await call("GET", second.body.next.replace("limit=1", "limit=5"));
    expect([first, second, rest].flatMap(({ body }) => body.items.map((item: { sku: string }) => item.sku))).toEqual([
      "jam",
      "tea",
      "pot",
    ]);
    expect(rest.body.next).toBeUndefined();
  });

  it("replaces a product, but not with another's name", async () => {
    const teapot = { name: "Teapot", price: "20.00", stock: 5 };
    expect(await call("PUT", "/products/pot", teapot)).toEqual({ status: 200, body: { sku: "pot", ...teapot } });
    expect((await call("PUT", "/products/cup", teapot)).status).toBe(409);
  });

  it("places an order, and gives it back with its lines", async () => {
    const { body } = await call("POST", "/orders", {
      customer: "Ada",
      items: [
        { sku: "tea", quantity: 3 },
        { sku: "jam", quantity: 1 },
      ],
    });
    expect((await call("GET", `/orders/${body.id}`)).body).toEqual({
      customer: "Ada",
      placedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      items: [
        { name: "Tea", quantity: 3, amount: "7.50" },
        { name: "Jam", quantity: 1, amount: "2.50" },
      ],
      total: "10.00",
    });
    expect(await stockOf("tea")).toBe(7);
    expect((await call("DELETE", "/products/tea")).status).toBe(409);
  });

  it("keeps nothing of an order that cannot be filled", async () => {
    const before = await stockOf("tea");
    const order = (sku: string, quantity: number) =>
      call("POST", "/orders", {
        customer: "Bo",
        items: [
          { sku: "tea", quantity: 1 },
          { sku, quantity },
        ],
      });
    expect(await order("jam", 99)).toEqual({ status: 409, body: { error: "Not enough in stock." } });
    expect((await order("nothing", 1)).status).toBe(404);
    expect(await stockOf("tea")).toBe(before);
  });

  it("sells each item once when orders race", async () => {
    const replies = await Promise.all(
      Array.from({ length: 12 }, () =>
        call("POST", "/orders", { customer: "Cy", items: [{ sku: "pot", quantity: 1 }] }),
      ),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(5).fill(201), ...Array(7).fill(409)]);
    expect(await stockOf("pot")).toBe(0);
  });

  it("says what is wrong with bad input", async () => {
    const refused = await call("PUT", "/products/x", { name: "X", price: "1.999", stock: 1 });
    expect(refused).toEqual({
      status: 400,
      body: { error: expect.stringMatching(/products.price.*at most 2 digits/) },
    });
    expect((await call("GET", "/orders/abc")).status).toBe(400);
    expect((await call("GET", "/orders/999")).status).toBe(404);
  });
});
