import { CompileError } from "../../errors.js";
import { typed } from "../../util/phantom.js";
import { describeValue } from "../../util/values.js";
import type { Driver } from "../driver.js";
import { PoolEngine } from "../engine.js";
import type { Engine } from "../engine.types.js";
import { TransactionHandle } from "../transaction/handles.js";
import { TransactionScope } from "../transaction/scope.js";
import { SharedTransaction } from "./shared-transaction.js";
import { TestConnection } from "./test-connection.js";

/** An engine all of whose work is in one transaction, which is never committed. */
export interface TestTransaction extends Engine {
  /**
   * Undoes all that was done through it, as `close` does. The engine that it came from stays open.
   *
   * @example
   * const testDb = await beginTestTransaction(db);
   * await testDb.execute(insert(tags).values({ name: "news" }));
   * await testDb.rollback();
   */
  rollback(): Promise<void>;
}

function driverOn(shared: SharedTransaction): Driver {
  const { driver } = shared.pooled;
  return {
    dialect: driver.dialect,
    connect() {
      shared.checkUsable();
      return new TestConnection(shared);
    },
    classify: (error) => driver.classify(error),
    close() {},
  };
}

class TestEngine extends PoolEngine {
  readonly #end: () => Promise<void>;
  private ending: Promise<void> | undefined;

  constructor(real: TransactionHandle) {
    const shared = new SharedTransaction(real.scope.pooled);
    super(async () => driverOn(shared), shared.pooled.context);
    this.#end = async () => {
      await shared.end();
      await real.rollback();
      if (shared.fault) throw shared.fault;
    };
  }

  /** It does not wait for connections that the test forgot. */
  override close(): Promise<void> {
    const isFirst = !this.ending;
    this.ending ??= this.#end();
    return isFirst ? this.ending : this.ending.catch(() => {});
  }

  rollback(): Promise<void> {
    return this.close();
  }
}

/**
 * Begins a transaction for a test, and gives an engine that works inside it. Code that is handed that engine runs as it
 * would on `db`, with its own transactions, and `rollback` undoes it all.
 *
 * @example
 * let testDb: TestTransaction;
 * beforeEach(async () => { testDb = await beginTestTransaction(db); });
 * afterEach(() => testDb.rollback());
 */
export async function beginTestTransaction(db: Engine): Promise<TestTransaction> {
  if (!(db instanceof PoolEngine))
    throw new CompileError(`A test transaction takes an engine, got ${describeValue(db)}.`);
  const engine: PoolEngine = db;
  // Its statements go straight to the driver, so only BEGIN can have a dead connection replaced.
  const real = await engine.beginWith(
    (pooled, onEnd) =>
      new TransactionHandle(Object.assign(new TransactionScope(pooled, {}), { isDeferrable: false }), onEnd),
  );
  return typed(new TestEngine(real));
}

/**
 * Runs the callback with an engine from `beginTestTransaction`, and then rolls back, whether it returns or throws.
 *
 * @example
 * await withTestTransaction(db, async (testDb) => {
 *   await testDb.execute(insert(tags).values({ name: "news" })); // Gone afterwards.
 * });
 */
export async function withTestTransaction<Value>(
  db: Engine,
  work: (db: Engine) => Promise<Value> | Value,
): Promise<Value> {
  if (typeof work !== "function") throw new CompileError("withTestTransaction() takes an engine and a callback.");
  const test = await beginTestTransaction(db);
  try {
    return await work(test);
  } finally {
    // If it rejects, that is the likely reason for any error of the callback.
    await test.rollback();
  }
}
