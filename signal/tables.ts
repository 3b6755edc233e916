const MOST_VALUES = 2 ** 23;
const MOST_TABLES = 64;

/** Holds what was put in most recently: up to 64 MB of it, and always the last. */
class Recent<Key, Value> {
  readonly #entries = new Map<Key, { value: Value; size: number }>();
  #held = 0;

  get(key: Key): Value | undefined {
    return this.#entries.get(key)?.value;
  }

  /** `size` counts float64 values. */
  put(key: Key, value: Value, size: number): Value {
    this.#held += size - (this.#entries.get(key)?.size ?? 0);
    this.#entries.delete(key);
    for (const [oldKey, old] of this.#entries) {
      if (this.#held <= MOST_VALUES && this.#entries.size < MOST_TABLES) break;
      this.#entries.delete(oldKey);
      this.#held -= old.size;
    }
    this.#entries.set(key, { value, size });
    return value;
  }
}

/** Remembers the tables that `make` gave most recently. */
export function remembered<Keys extends number[]>(
  make: (...keys: Keys) => Float64Array,
): (...keys: Keys) => Float64Array {
  const tables = new Recent<string, Float64Array>();
  return (...keys) => {
    const known = tables.get(keys.join());
    if (known) return known;
    const table = make(...keys);
    return tables.put(keys.join(), table, table.length);
  };
}

const features = new Recent<string, unknown>();

/**
 * A copy of what `make` gave on this thread for the same `keys`, which must name all that it depends on. A study's
 * participants hear the same sounds, so their features need be found only once.
 */
export async function reused<Name extends string>(
  keys: unknown[],
  make: () => Promise<Record<Name, Float64Array>>,
): Promise<Record<Name, Float64Array>> {
  const key = JSON.stringify(keys);
  const made = (features.get(key) as Record<Name, Float64Array> | undefined) ?? (await make());
  const size = Object.values<Float64Array>(made).reduce(
    (total, { buffer }) => total + buffer.byteLength / 8,
    0,
  );
  features.put(key, made, size);
  return structuredClone(made);
}

/**
 * Remembers, for as long as each `owner` lives, what was made of it for the last few keys. The keys must name all
 * else that it depends on, and what is given must not be changed. A study's participants often share an anatomy.
 */
export function rememberedFor<Value>(
  most: number,
): (owner: object, keys: unknown, make: () => Value) => Value {
  const owners = new WeakMap<object, Map<string, Value>>();
  return (owner, keys, make) => {
    const key = JSON.stringify(keys);
    const known = owners.get(owner) ?? new Map<string, Value>();
    const value = known.has(key) ? known.get(key)! : make();
    known.delete(key);
    owners.set(owner, known.set(key, value));
    if (known.size > most) known.delete(known.keys().next().value!);
    return value;
  };
}
