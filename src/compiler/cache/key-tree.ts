/** A key, and the later ones that begin like it: by the place where they first differ, and then their token there. */
interface Entry<Value> {
  readonly key: readonly unknown[];
  readonly value: Value | undefined;
  forks: Map<unknown, Entry<Value>>[] | undefined;
  isUsed: boolean;
}

/**
 * A bounded map whose keys are lists of tokens, compared by identity. No key may be the start of another. When it is full,
 * it keeps up to half of its entries: those found since it last was.
 */
export class KeyTree<Value> {
  private entries: Entry<Value>[] = [];
  root: Entry<Value> = { key: [], value: undefined, forks: undefined, isUsed: false };

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.entries.length;
  }

  /** Enters a key, unless it is there. */
  add(key: readonly unknown[], value: Value): void {
    if (this.entries.length >= this.capacity) {
      const used = this.entries.filter(({ isUsed }) => isUsed).slice(-this.capacity / 2);
      this.entries = [];
      this.root = { ...this.root, forks: undefined };
      // Only the root has no value.
      for (const entry of used) this.add(entry.key, entry.value as Value);
    }
    let parent = this.root;
    for (const [at, token] of key.entries()) {
      if (at < parent.key.length && parent.key[at] === token) continue;
      parent.forks ??= [];
      const ways = parent.forks[at] ?? new Map<unknown, Entry<Value>>();
      parent.forks[at] = ways;
      const known = ways.get(token);
      parent = known ?? { key, value, forks: undefined, isUsed: false };
      if (known) continue;
      ways.set(token, parent);
      this.entries.push(parent);
      return;
    }
  }
}

/** A search that is given its key a token at a time, and stores none of them for as long as the tree has such a key. */
export class KeySearch<Value> {
  /** How many tokens it has been given. */
  length = 0;
  private entry: Entry<Value>;
  private expected: readonly unknown[];
  /** The whole key so far, once the tree is known to lack it. */
  private unknown: unknown[] | undefined = undefined;

  constructor(tree: KeyTree<Value>) {
    this.entry = tree.root;
    this.expected = tree.root.key;
  }

  put(token: unknown): this {
    const { expected } = this;
    const at = this.length++;
    if (at >= expected.length || expected[at] !== token) this.turn(at, token);
    return this;
  }

  private turn(at: number, token: unknown): void {
    const next = this.unknown ? undefined : this.entry.forks?.[at]?.get(token);
    if (next) this.entry = next;
    else {
      this.unknown ??= this.expected.slice(0, at);
      this.unknown.push(token);
    }
    this.expected = this.unknown ?? this.entry.key;
  }

  /** The tokens that it was given. */
  get key(): readonly unknown[] {
    return this.expected;
  }

  /** The value under them. */
  found(): Value | undefined {
    if (this.unknown) return undefined;
    this.entry.isUsed = true;
    return this.entry.value;
  }
}
