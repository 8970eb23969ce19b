import { yieldToEventLoop } from "../../util/runtime.js";
import type { Loader } from "../loading/loader.js";
import type { FieldState } from "../relationships/field.js";

/** Fields that are loaded together. */
interface FieldBatch {
  readonly fields: Set<FieldState>;
  /** What must run once they are loaded. */
  readonly changes: (() => void)[];
  /** Gives the load its place among the session's calls, if it has none yet. It may be made part of the present call. */
  start(isInCall?: boolean): Promise<void>;
  readonly done: Promise<void>;
}

/** Runs work that reads: in its turn among the session's calls, or as part of the present one. */
type Read = (work: (loader: Loader) => Promise<void>, isInCall: boolean) => Promise<void>;

/** Gathers the `load()` calls that are made together, so that they share one query for each relationship. */
export class FieldLoads {
  private batch: FieldBatch | undefined;

  constructor(private readonly read: Read) {}

  /** How many changes are waiting for their fields. */
  get waiting(): number {
    return this.batch?.changes.length ?? 0;
  }

  /** Starts the load now if more than `known` changes are waiting for it. */
  startChanges(known = 0, isInCall = false): Promise<void> | undefined {
    return this.waiting > known ? this.batch?.start(isInCall) : undefined;
  }

  /** Loads a field, along with all those that are asked for before the program next waits for anything but a promise. */
  async load(field: FieldState, change?: () => void): Promise<void> {
    this.batch ??= this.newBatch();
    const { fields, changes, done } = this.batch;
    let refusal: { readonly error: unknown } | undefined;
    fields.add(field);
    if (change) {
      changes.push(() => {
        try {
          change();
        } catch (error) {
          // It concerns this caller alone.
          refusal = { error };
        }
      });
    }
    await done;
    if (refusal) throw refusal.error;
  }

  private newBatch(): FieldBatch {
    const fields = new Set<FieldState>();
    const changes: (() => void)[] = [];
    let started: Promise<void> | undefined;
    const load = async (loader: Loader): Promise<void> => {
      const { tracker } = loader;
      await loader.fetchAll(
        [...fields].filter((own) => own.owner.tracker === tracker && !own.isFresh(tracker.freshSince)),
      );
      for (const change of changes) change();
    };
    const start = (isInCall = false): Promise<void> => {
      if (started) return started;
      this.batch = undefined;
      started = this.read(load, isInCall);
      return started;
    };
    return { fields, changes, start, done: yieldToEventLoop().then(() => start()) };
  }
}
