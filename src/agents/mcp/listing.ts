import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { clip, isJsonObject, isList } from "../../internal/json.js"
import type { ListedTool } from "./client.js"
import { Failure } from "./failure.js"
import type { Session } from "./session.js"

export interface Listing {
  readonly tools: ReadonlyArray<ListedTool>
  /** What was left out and why, each to follow the words "The MCP server …". */
  readonly problems: ReadonlyArray<string>
}

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined)

/** Takes a tool whose meaning is clear, such as one without a schema or without a `type` at its root. */
const toolOf = (entry: unknown): Either.Either<ListedTool, string> => {
  if (!isJsonObject(entry) || typeof entry.name !== "string" || entry.name === "")
    return Either.left(`lists a tool without a name, which is left out: ${clip(JSON.stringify(entry), 100)}`)
  const { name, execution } = entry
  const leftOut = (reason: string): Either.Either<never, string> =>
    Either.left(`lists the tool "${name}", which is left out because ${reason}.`)
  const schema = entry.inputSchema ?? {}
  if (!isJsonObject(schema) || ![schema.type ?? "object"].flat().includes("object"))
    return leftOut("its inputSchema does not describe an object")
  if (isJsonObject(execution) && execution.taskSupport === "required") return leftOut("it can only run as a task")
  const description = textOf(entry.description) ?? textOf(entry.title)
  return Either.right({ name, description, inputSchema: { ...schema, type: "object" } })
}

/** Reads every page of a server's tools. One that cannot be used costs only itself. */
export const listTools = (session: Session): Effect.Effect<Listing, Failure> =>
  Effect.gen(function* () {
    // This listing covers every change so far.
    session.takeChanged()
    const tools = new Map<string, ListedTool>()
    const problems: Array<string> = []
    const seen = new Set<string | undefined>()
    // A server that repeats a cursor would otherwise be asked for ever.
    for (let cursor: string | undefined; !seen.has(cursor);) {
      seen.add(cursor)
      const page = yield* session.listTools(cursor)
      const entries = page.tools ?? []
      if (!isList(entries)) return yield* new Failure({ outcome: "refused", message: "its tools are not a list" })
      for (const entry of entries.map(toolOf)) {
        if (Either.isLeft(entry)) problems.push(entry.left)
        else {
          const earlier = tools.get(entry.right.name)
          if (earlier && JSON.stringify(earlier) !== JSON.stringify(entry.right))
            problems.push(`lists two tools named "${earlier.name}", of which the last is used.`)
          tools.set(entry.right.name, entry.right)
        }
      }
      cursor = textOf(page.nextCursor) || undefined
    }
    return { tools: [...tools.values()], problems }
  })
