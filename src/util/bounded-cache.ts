/** A map that forgets its oldest entry when it is full. Reads cost one lookup: they do not reorder. */
export class BoundedCache<Key, Value> {
  private readonly entries = new Map<Key, Value>();

  constructor(
    private readonly capacity: number,
    private readonly onEvict?: (value: Value) => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  get(key: Key): Value | undefined {
    return this.entries.get(key);
  }

  set(key: Key, value: Value): Value {
    if (this.entries.size >= this.capacity && !this.entries.has(key)) {
      for (const [oldest, evicted] of this.entries) {
        this.entries.delete(oldest);
        this.onEvict?.(evicted);
        break;
      }
    }
    this.entries.set(key, value);
    return value;
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }
}
