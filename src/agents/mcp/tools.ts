import * as Effect from "effect/Effect"
import * as Mailbox from "effect/Mailbox"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as Tool from "../../core/Tool.js"
import { Internals, type ToolSource } from "../../core/toolInternals.js"
import type { JsonObject } from "../../internal/json.js"
import type { ListedTool } from "./client.js"
import { type ConnectionSettings, makeConnection, within } from "./connection.js"
import type { Failure } from "./failure.js"
import { type Listing, listTools } from "./listing.js"
import { resultOf } from "./results.js"

export interface ToolSettings<E> extends Omit<ConnectionSettings, "onReopen"> {
  readonly prefix: string
  readonly needsApproval: (name: string, input: JsonObject) => boolean
  /** Makes a sentence about this server, without its secrets. */
  readonly describe: (what: string) => string
  readonly error: (reason: string) => E
}

/** A server that reports progress faster than it is read loses its oldest reports past this many. */
const REPORTS_KEPT = 256

const reasonOf = ({ message, outcome }: Failure): string =>
  outcome === "unknown" ? `${message}\nThe call may or may not have taken effect, and was not repeated.` : message

/** Runs `work`, and passes on in order what it reports through a callback. */
const reporting = <A, E>(
  work: (report: (progress: JsonObject) => void) => Effect.Effect<A, E>,
  passOn: Tool.HandlerContext["progress"]
): Effect.Effect<A, E> =>
  Effect.flatMap(Mailbox.make<JsonObject>({ capacity: REPORTS_KEPT, strategy: "sliding" }), (reports) =>
    Effect.zipLeft(
      Effect.ensuring(
        work((progress) => void reports.unsafeOffer(progress)),
        reports.end
      ),
      Stream.runForEach(Mailbox.toStream(reports), passOn),
      { concurrent: true }
    )
  )

/** Connects, and gives the server's tools with the source from which a loop learns of their changes. */
export const toolsOf = <E>(settings: ToolSettings<E>): Effect.Effect<ReadonlyArray<Tool.Tool>, E, Scope.Scope> =>
  Effect.gen(function* () {
    const { prefix, needsApproval, connectTimeout, describe, error } = settings
    const warnings = new Set<string>()
    const warn = (what: string): void => void warnings.add(describe(what))
    const connection = yield* makeConnection({
      ...settings,
      onReopen: () => warn("was connected to again, and may have lost what it held for the earlier session.")
    })
    const list = within(connectTimeout)(connection.use(listTools))
    const listing = yield* Effect.makeSemaphore(1)

    const toolOf = (listed: ListedTool): Tool.Tool => {
      const tool = Tool.make({
        name: prefix + listed.name,
        description: listed.description,
        parameters: listed.inputSchema,
        needsApproval: (input) => needsApproval(listed.name, input),
        handler: (input, { progress }) =>
          reporting((report) => connection.use((session) => session.callTool(listed, input, report)), progress).pipe(
            Effect.mapError((failure) => error(reasonOf(failure))),
            Effect.flatMap(resultOf)
          )
      })
      return { ...tool, [Internals]: { ...tool[Internals], source } }
    }

    /** The tools by the JSON of their definitions. An unchanged tool stays the same object, with its translations. */
    let known = new Map<string, Tool.Tool>()
    let reported: ReadonlyArray<string> = []
    const take = ({ tools, problems }: Listing): void => {
      const keyed = tools.map((tool) => [JSON.stringify(tool), tool] as const)
      known = new Map(keyed.map(([key, tool]) => [key, known.get(key) ?? toolOf(tool)]))
      problems.filter((problem) => !reported.includes(problem)).forEach(warn)
      reported = problems
    }
    let outdated = false
    const refresh = Effect.suspend(() => {
      outdated = connection.takeChanged() || outdated
      if (!outdated) return Effect.void
      return Effect.match(list, {
        onSuccess: take,
        onFailure: ({ message }) => warn(`could not list its tools again, so the earlier ones stay: ${message}`)
      }).pipe(Effect.zipRight(Effect.sync(() => (outdated = false))))
    })

    const initial: Array<Tool.Tool> = []
    const source: ToolSource = {
      initial,
      current: listing.withPermits(1)(Effect.map(refresh, () => [...known.values()])),
      takeWarnings: Effect.sync(() => {
        const taken = [...warnings]
        warnings.clear()
        return taken
      })
    }
    take(yield* Effect.mapError(list, ({ message }) => error(message)))
    initial.push(...known.values())
    // Without a tool, no loop will ever see the source and report these.
    if (initial.length === 0) for (const warning of yield* source.takeWarnings) yield* Effect.logWarning(warning)
    return [...initial]
  })
