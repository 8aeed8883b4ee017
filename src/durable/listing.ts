import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Struct from "effect/Struct"
import { ConfigurationError } from "../core/EngineError.js"
import { backend, stored } from "./operations.js"
import { statusOf } from "./status.js"
import { type Durable, DurableError, type Filter, type Page, type State } from "./types.js"

const ENDED: ReadonlyArray<State> = ["finished", "failed", "cancelled"]
const STATES: ReadonlyArray<State> = ["running", "waiting", "retrying", "blocked", ...ENDED]

type ListOptions = Filter & { readonly limit?: number | undefined; readonly cursor?: string | undefined }

const problemIn = ({ state = [], limit = 1, cursor = "0" }: ListOptions): string | undefined => {
  const unknown = [state].flat().find((name) => !STATES.includes(name))
  if (unknown !== undefined) return `There is no state "${unknown}". The states are: ${STATES.join(", ")}.`
  if (!(limit >= 1)) return `limit must be 1 or more, not ${limit}.`
  return /^\d+$/.test(cursor) && BigInt(cursor) < 2n ** 63n ? undefined : `"${cursor}" is not the cursor of a page.`
}

/** One run that cannot be read must not hide the others. */
const leftOut = ({ message }: DurableError): Effect.Effect<undefined> =>
  Effect.as(Effect.logWarning(`A run was left out. ${message}`), undefined)

export const list = (options: ListOptions): Effect.Effect<Page, DurableError | ConfigurationError, Durable> =>
  Effect.gen(function* () {
    const problem = problemIn(options)
    if (problem !== undefined) return yield* new ConfigurationError({ message: problem })
    const { state = STATES, definition, limit = 50 } = options
    const { scan } = yield* backend
    const runs: Array<Page["runs"][number]> = []
    let { cursor } = options
    let lastListed = ""
    for (;;) {
      const entries = yield* scan(options, cursor)
      if (entries.length === 0) return { runs }
      for (const entry of entries) {
        cursor = entry.cursor
        const run = entry.read && (yield* Effect.catchIf(entry.read, ({ reason }) => reason === "Unreadable", leftOut))
        const status = run && statusOf(run)
        if (!status || ![state].flat().includes(status.state)) continue
        if (status.definition !== (definition ?? status.definition)) continue
        if (runs.length + 1 > limit) return { runs, next: lastListed }
        runs.push(Struct.omit(status, "messages", "unread", "output"))
        lastListed = cursor
      }
    }
  })

export const remove = (id: string): Effect.Effect<void, DurableError, Durable> =>
  Effect.gen(function* () {
    if (yield* (yield* backend).remove(id)) return
    yield* stored(id)
    return yield* new DurableError({ reason: "NotEnded", message: `The run "${id}" has not ended. Cancel it first.` })
  })

export const prune = ({
  olderThan,
  state = ENDED,
  definition
}: Filter & { readonly olderThan: Duration.DurationInput }): Effect.Effect<
  number,
  DurableError | ConfigurationError,
  Durable
> =>
  Effect.gen(function* () {
    const other = [state].flat().find((name) => !ENDED.includes(name))
    if (other !== undefined)
      return yield* new ConfigurationError({ message: `Only runs that have ended can be pruned, not "${other}" ones.` })
    const latest = (yield* Clock.currentTimeMillis) - Duration.toMillis(olderThan)
    const store = yield* backend
    let removed = 0
    let cursor: string | undefined
    do {
      const page: Page = yield* list({ state, definition, cursor })
      for (const { id, updatedAt = Infinity } of page.runs)
        if (updatedAt <= latest && (yield* store.remove(id))) removed++
      cursor = page.next
    } while (cursor !== undefined)
    return removed
  })
