import * as Effect from "effect/Effect"
import type { Tool } from "../../core/Tool.js"
import { Internals, type ToolSource } from "../../core/toolInternals.js"

const sourcesOf = (tools: ReadonlyArray<Tool<unknown>>): ReadonlyArray<ToolSource> => [
  ...new Set(tools.flatMap((tool) => tool[Internals].source ?? []))
]

/** The tool as its source first listed it. The caller may have passed a copy with another name or time limit. */
const originalOf = (tool: Tool<unknown>): Tool<unknown> =>
  tool[Internals].source?.initial.find((listed) => listed[Internals] === tool[Internals]) ?? tool

const updated = <R>(tool: Tool<R>, current: ReadonlyArray<Tool>): ReadonlyArray<Tool<R>> => {
  const original = originalOf(tool)
  const now = current.find(({ name }) => name === original.name)
  if (now === undefined) return []
  const description = tool.description === original.description ? now.description : tool.description
  return [{ ...now, ...tool, description, [Internals]: now[Internals] }]
}

export interface CurrentTools<R> {
  readonly tools: ReadonlyArray<Tool<R>>
  readonly warnings: ReadonlyArray<string>
}

/** The caller's tools as their sources list them now. A caller who picked some of a source's tools gets no new ones. */
export const currentTools = <R>(given: ReadonlyArray<Tool<R>>): Effect.Effect<CurrentTools<R>> =>
  Effect.reduce(sourcesOf(given), { tools: given, warnings: [] }, (sofar: CurrentTools<R>, source) =>
    Effect.map(source.current, (current) => {
      const isOwn = (tool: Tool<R>): boolean => tool[Internals].source === source
      const passed = new Set(given.filter(isOwn).map((tool) => originalOf(tool).name))
      const kept = sofar.tools.flatMap((tool) => (isOwn(tool) ? updated(tool, current) : tool))
      const added = source.initial.every(({ name }) => passed.has(name))
        ? current.filter(({ name }) => !passed.has(name))
        : []
      const clashing = added.filter(({ name }) => kept.some((tool) => tool.name === name))
      return {
        tools: [...kept, ...added.filter((tool) => !clashing.includes(tool))],
        warnings: [
          ...sofar.warnings,
          ...clashing.map(({ name }) => `The new tool "${name}" was left out, since another tool has that name.`)
        ]
      }
    })
  )

export const takeSourceWarnings = (given: ReadonlyArray<Tool<unknown>>): Effect.Effect<ReadonlyArray<string>> =>
  Effect.map(
    Effect.forEach(sourcesOf(given), (source) => source.takeWarnings),
    (warnings) => warnings.flat()
  )
