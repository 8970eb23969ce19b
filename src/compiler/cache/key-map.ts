/** A list of tokens, which are compared by identity. No key is the start of another. */
export type Key = readonly unknown[];

interface Entry<Value> {
  readonly key: Key;
  readonly value: Value;
  isUsed: boolean;
}

/** Objects have no hash, so keys are told apart by a place where they differ. Only the last step compares a whole key. */
interface Fork<Value> {
  readonly at: number;
  readonly ways: Map<unknown, Fork<Value> | Entry<Value>>;
}

function firstDifference(a: Key, b: Key): number {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return at;
  return -1;
}

/** A bounded map from lists. When it is full, it keeps up to half of its entries: those read since it last was. */
export class KeyMap<Value> {
  private entries: Entry<Value>[] = [];
  private readonly root: Fork<Value> = { at: 0, ways: new Map() };

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.entries.length;
  }

  get(key: Key): Value | undefined {
    let next: Fork<Value> | Entry<Value> | undefined = this.root;
    while (next && "ways" in next) next = next.ways.get(key[next.at]);
    if (!next || firstDifference(key, next.key) >= 0) return undefined;
    next.isUsed = true;
    return next.value;
  }

  /** Adds a key that it does not have. */
  add(key: Key, value: Value): Value {
    if (this.entries.length >= this.capacity) {
      const used = this.entries.filter(({ isUsed }) => isUsed).slice(-this.capacity / 2);
      this.entries = [];
      this.root.ways.clear();
      for (const entry of used) this.add(entry.key, entry.value);
    }
    let fork = this.root;
    for (let next = fork.ways.get(key[0]); next; next = fork.ways.get(key[fork.at])) {
      if ("ways" in next) fork = next;
      else {
        const at = firstDifference(key, next.key);
        const split: Fork<Value> = { at, ways: new Map([[next.key[at], next]]) };
        fork.ways.set(key[fork.at], split);
        fork = split;
        break;
      }
    }
    const entry: Entry<Value> = { key, value, isUsed: false };
    fork.ways.set(key[fork.at], entry);
    this.entries.push(entry);
    return value;
  }
}
