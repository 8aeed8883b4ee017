import type { PartialArgument } from "./wire.js"

type Tree = Map<string | number, unknown>

const isTree = (value: unknown): value is Tree => value instanceof Map

const STEP = /\[(\d+)\]|\[['"](.*?)['"]\]|\.([^.[]+)/g

const plain = (value: unknown): unknown => {
  if (!isTree(value)) return value
  const entries = Array.from(value, ([key, child]) => [key, plain(child)] as const)
  return typeof entries[0]?.[0] === "number" ? entries.map(([, child]) => child) : Object.fromEntries(entries)
}

/** Vertex can stream a call's arguments as values at JSON paths, with strings in pieces. */
export class PartialArguments {
  readonly #root: Tree = new Map()

  add({ jsonPath, stringValue, numberValue, boolValue }: PartialArgument): void {
    const steps = Array.from(jsonPath.matchAll(STEP), ([, index, quoted, name]) => quoted ?? name ?? Number(index))
    const last = steps.pop() ?? ""
    const parent = steps.reduce((node: Tree, step) => {
      const known = node.get(step)
      const child: Tree = isTree(known) ? known : new Map<string | number, unknown>()
      node.set(step, child)
      return child
    }, this.#root)
    const sofar = parent.get(last)
    parent.set(
      last,
      stringValue == null ? (numberValue ?? boolValue ?? null) : (typeof sofar === "string" ? sofar : "") + stringValue
    )
  }

  get value(): unknown {
    return plain(this.#root)
  }
}
