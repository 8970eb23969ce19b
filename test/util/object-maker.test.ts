import { afterEach, describe, expect, it, vi } from "vitest";
import { objectMaker, valuesOfEach } from "../../src/util/object-maker.js";

const KEYS = ["__proto__", "constructor", "length", "", '": 1 }; throw 1; //', "a\\", "\n\u2028", "\ud800"];

function expectSameObjects(keys: string[]): void {
  const values = keys.map((_, at) => ({ at }));
  const make = objectMaker(keys);
  for (let count = 0; count < 150; count++) {
    const made = make(values) as object;
    expect(Object.entries(made)).toEqual(keys.map((key, at) => [key, values[at]]));
    expect(Object.getPrototypeOf(made)).toBe(Object.prototype);
  }
}

it.each([1, 1000])("reads %i objects by any key, and never from Object's prototype", (count) => {
  const plain = KEYS.slice(2);
  const objects = Array.from({ length: count }, (_, n) => Object.fromEntries(plain.map((key) => [key, key + n])));
  expect(valuesOfEach(objects, plain)).toEqual(objects.map(Object.values));
  expect(valuesOfEach(objects, KEYS)).toEqual(
    objects.map((object) => [undefined, undefined, ...Object.values(object)]),
  );
});

describe("objects that are made many times", () => {
  afterEach(() => void vi.unstubAllGlobals());

  it("keep any key as text", () => expectSameObjects(["allowed", ...KEYS]));

  it("are the same where generated code is forbidden", () => {
    const forbidden = vi.fn(function Forbidden() {
      throw new EvalError("Code generation from strings disallowed for this context");
    });
    vi.stubGlobal("Function", forbidden);
    expectSameObjects(["forbidden", ...KEYS]);
    expect(forbidden).toHaveBeenCalledOnce();
  });
});
