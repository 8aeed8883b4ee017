// A turn of `chat --mcp`.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as Mcp from "../agents/Mcp.js"
import * as ToolLoop from "../agents/ToolLoop.js"
import type { Prompt } from "../core/Engine.js"
import type { Message } from "../core/Message.js"
import type { Response } from "../core/Response.js"
import type { Tool } from "../core/Tool.js"
import { makeDisplay } from "./display.js"
import { engineNamed } from "./engine.js"
import { readMcpConfig, type Server } from "./mcpConfig.js"
import { report, writeDim } from "./terminal.js"
import { approval, toolLine } from "./toolDisplay.js"
import type { Respond } from "./turn.js"
import { showWaiting } from "./waiting.js"

interface Settings {
  readonly yes: boolean
  readonly allow: ReadonlyArray<string>
  readonly maxIterations: number | undefined
}

/** Connects to all servers at once. One that fails costs only its own tools, unless none is left. */
const connectAll = (
  servers: ReadonlyArray<Server>,
  needsApproval: boolean
): Effect.Effect<ReadonlyArray<Tool>, Error, Scope.Scope> =>
  Effect.gen(function* () {
    const connect = ({ name, options }: Server): Effect.Effect<ReadonlyArray<Tool>, string, Scope.Scope> => {
      const all = { ...options, needsApproval, prefix: servers.length > 1 ? `${name.replace(/[^\w-]+/g, "_")}_` : "" }
      return Effect.mapError("url" in all ? Mcp.http(all) : Mcp.stdio(all), ({ message }) => `${name}: ${message}`)
    }
    const stopWaiting = yield* showWaiting(() => "connecting")
    const [failures, lists] = yield* Effect.partition(servers, connect, { concurrency: "unbounded" })
    yield* stopWaiting
    if (lists.length === 0) return yield* Effect.fail(new Error(failures.join(" ")))
    for (const failure of failures) yield* report("warning", `Going on without ${failure}`)
    return lists.flat()
  })

/** The last response, with the usage, cost, time and warnings of the whole turn. */
const totalOf = (result: ToolLoop.Result, all: ReadonlyArray<Response>): Response => {
  const { response, usage, cost, stopReason } = result
  const { cost: lastCost, ...last } = response
  const totalMs = all.reduce((sum, { performance }) => sum + performance.totalMs, 0)
  const limit = stopReason === "max_iterations" ? ["The model was stopped before it answered (--max-iterations)."] : []
  return {
    ...last,
    usage,
    ...(lastCost && cost && { cost }),
    performance: { ...response.performance, totalMs },
    warnings: [...new Set([...all, result].flatMap(({ warnings }) => warnings)), ...limit]
  }
}

/**
 * The loop pauses for approval, and is resumed with the answers. So nothing else is running or printing while a
 * question is on the screen.
 */
const respondWith =
  (tools: ReadonlyArray<Tool>, allowed: Set<string>, maxIterations: number | undefined): Respond =>
  (session, messages, keep) => {
    const responses: Array<Response> = []
    const soFar: Array<Message> = []
    const record = (event: ToolLoop.Event): void => {
      if (event._tag === "Response") {
        responses.push(event.response)
        soFar.push(event.response.message)
      }
      if (event._tag === "ToolResult") soFar.push(event.result)
      if (event._tag === "ToolStart" || event._tag === "ToolResult") keep([...soFar])
    }

    const runFrom = (from: Prompt | ToolLoop.Resumption) =>
      Effect.gen(function* () {
        const display = session.json ? undefined : yield* makeDisplay
        const show = (event: ToolLoop.Event): Effect.Effect<void, Error> => {
          if (event._tag === "Text" || event._tag === "Reasoning") return display?.show(event) ?? Effect.void
          const line = toolLine(event)
          return line === undefined ? Effect.void : Effect.zipRight(display?.makeRoom ?? Effect.void, writeDim(line))
        }
        return yield* ToolLoop.stream(from, { ...session.options, tools, maxIterations }).pipe(
          Stream.tap((event) => Effect.sync(() => record(event))),
          Stream.tap(show),
          Stream.filterMap((event) => (event._tag === "Done" ? Option.some(event) : Option.none())),
          Stream.runLast,
          Effect.flatten
        )
      }).pipe(Effect.scoped)

    return Effect.gen(function* () {
      let result = yield* runFrom(messages)
      while (result.paused) {
        const { paused } = result
        const decisions = yield* Effect.forEach(paused.pending, (request) =>
          Effect.map(approval(request, session.askUser, allowed), (decision) => [request.id, decision] as const)
        )
        result = yield* runFrom({ paused, decisions: Object.fromEntries(decisions) })
      }
      return { response: totalOf(result, responses), messages: result.newMessages }
    }).pipe(Effect.provide(engineNamed(session.model)))
  }

/** Starts the servers of a file, for as long as the scope is open, and gives the way to reply with their tools. */
export const withServers = (
  file: string,
  { yes, allow, maxIterations }: Settings
): Effect.Effect<Respond, Error, Scope.Scope> =>
  Effect.gen(function* () {
    const tools = yield* connectAll(yield* readMcpConfig(file), !yes)
    const names = tools.map(({ name }) => name)
    if (names.length === 0) yield* report("warning", `The servers of ${file} have no tools.`)
    for (const name of allow.filter((given) => !names.includes(given)))
      yield* report("warning", `--allow names no tool "${name}". The tools are: ${names.join(", ")}.`)
    return respondWith(tools, new Set(allow), maxIterations)
  })
