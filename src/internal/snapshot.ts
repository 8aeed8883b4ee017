// Callers may change their data in place, so whatever is remembered about a value is checked against a snapshot of it.
// A snapshot shares the value's strings, so taking and comparing one costs by the number of fields, not by their length.

/** A JSON string that is given in two parts, since joining them would copy a whole file. */
export class PrefixedText {
  constructor(
    readonly prefix: string,
    readonly text: string
  ) {}

  toJSON(): string {
    return this.prefix + this.text
  }
}

/** The keys and leaves of a value in order, with a mark where each container opens and closes. */
export type Snapshot = ReadonlyArray<unknown>

const [OBJECT, LIST, PREFIXED, END] = [Symbol("object"), Symbol("list"), Symbol("prefixed"), Symbol("end")]

/** A circular value ends here. */
const MAX_DEPTH = 100

export const isPlainObject = (value: unknown): value is Readonly<Record<string, unknown>> => {
  const prototype: unknown = typeof value === "object" && value !== null && Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** Shows `visit` each token in turn. It gives `false` as soon as `visit` does, or at a value that is not plain data. */
const walk = (value: unknown, visit: (token: unknown) => boolean, depth = 0): boolean => {
  if (typeof value !== "object" || value === null) return typeof value !== "function" && visit(value)
  if (depth === MAX_DEPTH) return false
  if (Array.isArray(value)) {
    if (!visit(LIST)) return false
    for (const item of value) if (!walk(item, visit, depth + 1)) return false
    return visit(END)
  }
  if (value instanceof PrefixedText) return visit(PREFIXED) && visit(value.prefix) && visit(value.text)
  if (!isPlainObject(value) || !visit(OBJECT)) return false
  for (const key in value) if (!visit(key) || !walk(value[key], visit, depth + 1)) return false
  return visit(END)
}

/** It is `undefined` for a value that is not plain data, whose JSON could change unseen. */
export const snapshotOf = (value: unknown): Snapshot | undefined => {
  const tokens: Array<unknown> = []
  return walk(value, (token) => tokens.push(token) > 0) ? tokens : undefined
}

export const matches = (snapshot: Snapshot, value: unknown): boolean => {
  let at = 0
  return walk(value, (token) => token === snapshot[at++]) && at === snapshot.length
}

/** Remembers what `compute` gives for each object, for as long as that object lives and stays the same. */
export const memoized = <A extends object, B>(compute: (value: A) => B): ((value: A) => B) => {
  const known = new WeakMap<A, { readonly snapshot: Snapshot; readonly result: B }>()
  return (value) => {
    const entry = known.get(value)
    if (entry && matches(entry.snapshot, value)) return entry.result
    const snapshot = snapshotOf(value)
    const result = compute(value)
    if (snapshot) known.set(value, { snapshot, result })
    return result
  }
}
