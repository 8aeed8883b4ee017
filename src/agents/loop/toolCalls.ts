import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Inspectable from "effect/Inspectable"
import * as Predicate from "effect/Predicate"
import { clip } from "../../internal/json.js"
import * as Message from "../../core/Message.js"
import { CaptureContent } from "../../core/instrumentation.js"
import type { CallPart } from "../../core/parts.js"
import * as Tool from "../../core/Tool.js"
import { Internals, type Invocation } from "../../core/toolInternals.js"
import { invocationOf, takenBy } from "./arguments.js"
import { ToolRecord } from "./journal.js"
import type { ApprovalRequest, Decision, LoopConfig } from "./types.js"
import { valueText } from "../../internal/valueText.js"
import type { LoopState } from "./state.js"

export const MAX_RESULT_LENGTH = 100_000

export const cutToLength = (text: string, limit: number): string =>
  text.length <= limit
    ? text
    : `${clip(text, limit)}\n[Cut at ${limit} of ${text.length} characters (maxResultLength).]`

/** Describes a handler's failure for the model: its message without the stack, or its fields if it has no message. */
const describeFailure = (error: unknown): string => {
  if (typeof error === "string") return error
  const message = Predicate.hasProperty(error, "message") && typeof error.message === "string" ? error.message : ""
  if (message === "") return Inspectable.toStringUnknown(error, 0)
  return Predicate.hasProperty(error, "_tag") ? `${String(error._tag)}: ${message}` : message
}

const failed = (text: string): Tool.Result => Tool.result(text, { isError: true })

/** The text of what a handler returned. A value that cannot be read gives an error that says that the tool did run. */
const written = (outcome: Tool.Result): readonly [string, Tool.Result] => {
  try {
    return [valueText(outcome.content), outcome]
  } catch (error) {
    const text = `The tool ran, but its result cannot be written as text: ${describeFailure(error)}`
    return [text, failed(text)]
  }
}

/** What the model is told of a call that was denied, or `undefined` if it was approved. */
const denialIn = (decision: Decision): string | undefined => {
  const { approved, reason } = typeof decision === "object" ? decision : { approved: decision, reason: undefined }
  // Compared strictly, so that the text "false" from a form approves nothing.
  return Object.is(approved, true) ? undefined : `The call was denied${reason ? `: ${reason}` : "."}`
}

/** Returns the reason why a loop cannot run these tools, or `undefined` if it can. */
export const checkTools = (tools: ReadonlyArray<Tool.Tool<unknown>>): string | undefined => {
  const names = new Set<string>()
  for (const {
    name,
    [Internals]: { prepare }
  } of tools) {
    if (prepare === undefined) return `The tool "${name}" has no handler.`
    if (names.has(name)) return `Two tools are named "${name}".`
    names.add(name)
  }
  return undefined
}

/** Answers the calls of one loop. Whatever the model did wrong comes back as an error result. */
export class ToolCalls<R> {
  readonly #config: LoopConfig<R>
  readonly #state: LoopState
  readonly #slots: Effect.Semaphore

  constructor(config: LoopConfig<R>, state: LoopState) {
    this.#state = state
    this.#config = config
    this.#slots = Effect.unsafeMakeSemaphore(config.concurrency ?? 8)
  }

  /**
   * Runs one call, or gives `undefined` if it has to wait for approval. `asked` means that it was waiting when the run
   * paused, so it needs approval even if the tool no longer says so.
   */
  answer(
    tools: ReadonlyArray<Tool.Tool<R>>,
    call: CallPart,
    step: string,
    asked: boolean
  ): Effect.Effect<Message.ToolResult | undefined, never, R> {
    return Effect.gen(this, function* () {
      const { decide, host } = this.#config
      const { journal } = host
      const askedWith = journal.askedWith(step)
      // What is on record comes first, so neither the arguments nor the need for approval are judged a second time.
      const recorded =
        askedWith && call.type === "toolCall" ? yield* decide(this.#requestFor(call), step, askedWith) : undefined
      if (journal.has(step)) return yield* this.#record(step, Effect.dieMessage("A recorded step was run again."))
      if (call.type === "invalidToolCall")
        return yield* this.#refuse(call, step, `${call.reason} The tool did not run; call it again.`)
      const denied = recorded === undefined ? undefined : denialIn(recorded)
      if (denied !== undefined) return yield* this.#refuse(call, step, denied)

      const cannotRun = (reason: string): Effect.Effect<Message.ToolResult, never, R> =>
        askedWith
          ? journal.block(`The approved call of "${call.name}" no longer fits the definition. ${reason}`)
          : this.#refuse(call, step, reason)
      const tool = tools.find(({ name }) => name === call.name)
      const prepare = tool?.[Internals].prepare
      if (tool === undefined || prepare === undefined) {
        const known = tools.map(({ name }) => name).sort()
        return yield* cannotRun(`There is no tool "${call.name}". The tools are: ${known.join(", ")}.`)
      }
      const decoded = yield* Effect.either(invocationOf(tool[Internals], prepare, call.arguments))
      if (Either.isLeft(decoded)) return yield* cannotRun(`Invalid arguments. ${decoded.left}`)
      const taken = takenBy(tool[Internals], call.arguments)
      const lost = askedWith?.find((name) => !taken.includes(name))
      if (lost !== undefined) return yield* cannotRun(`The tool would ignore the argument "${lost}".`)
      const { value: invocation, changes } = decoded.right
      this.#state.warn(changes.map((change) => `In the arguments of "${call.name}": ${change}`))

      const needed = askedWith || asked ? Either.right(!askedWith) : yield* this.#needsApproval(tool, invocation)
      if (Either.isLeft(needed))
        return yield* this.#refuse(
          call,
          step,
          `The tool did not run, since the check for approval failed: ${needed.left}`
        )
      if (needed.right) {
        const decision = yield* decide(this.#requestFor(call), step, taken)
        if (decision === undefined) return undefined
        const denial = denialIn(decision)
        if (denial !== undefined) return yield* this.#refuse(call, step, denial)
      }
      const run = this.#slots.withPermits(1)(this.#run(tool, invocation, call, step))
      return yield* host.builtIn?.has(tool) ? Effect.flatMap(run, this.#emitResult) : this.#record(step, run)
    })
  }

  #requestFor({ id, name, arguments: input }: Message.ToolCall): ApprovalRequest {
    const { agent } = this.#config.host.owner
    return { id, name, arguments: input, ...(agent !== undefined && { agent }) }
  }

  #timeoutOf(tool: Tool.Tool<R>): Duration.DurationInput {
    return tool.timeout ?? this.#config.toolTimeout ?? "60 seconds"
  }

  #needsApproval(
    tool: Tool.Tool<R>,
    { needsApproval }: Invocation<R>
  ): Effect.Effect<Either.Either<boolean, string>, never, R> {
    const checked =
      typeof needsApproval === "boolean"
        ? Effect.succeed(needsApproval)
        : Effect.timeout(needsApproval, this.#timeoutOf(tool))
    return Effect.either(Effect.mapError(checked, describeFailure))
  }

  #refuse(call: CallPart, step: string, reason: string): Effect.Effect<Message.ToolResult, never, R> {
    return this.#record(
      step,
      Effect.succeed({ result: Message.toolResult(call, reason, { isError: true }), durationMs: 0 })
    )
  }

  readonly #emitResult = ({ result, durationMs }: TimedResult): Effect.Effect<Message.ToolResult> =>
    Effect.as(this.#config.emit([{ _tag: "ToolResult", result, durationMs }]), result)

  #record(step: string, work: Effect.Effect<TimedResult, never, R>): Effect.Effect<Message.ToolResult, never, R> {
    const { journal, owner } = this.#config.host
    const recorded = Effect.map(work, (answered) => ({ _tag: "Tool" as const, ...owner, ...answered }))
    return Effect.flatMap(journal.step(step, ToolRecord, recorded), this.#emitResult)
  }

  #run(
    tool: Tool.Tool<R>,
    invocation: Invocation<R>,
    call: Message.ToolCall,
    step: string
  ): Effect.Effect<TimedResult, never, R> {
    const { host, emit, maxResultLength = MAX_RESULT_LENGTH } = this.#config
    const { id, name } = call
    const builtIn = host.builtIn?.has(tool) === true
    const duration = this.#timeoutOf(tool)
    let running = true
    const context: Tool.HandlerContext = {
      callId: id,
      idempotencyKey: `${host.journal.runId}/${step}`,
      progress: (value) =>
        Effect.suspend(() =>
          running ? emit([{ _tag: "ToolProgress", call: { id, name, arguments: call.arguments }, value }]) : Effect.void
        )
    }
    const handled = Effect.match(invocation.run(context), {
      onFailure: (error) => failed(describeFailure(error)),
      onSuccess: (value) => (value instanceof Tool.Result ? value : Tool.result(value))
    })
    const limited = Effect.timeoutTo(handled, {
      duration,
      onSuccess: (outcome) => outcome,
      onTimeout: () => failed(`The tool was stopped after ${Duration.format(duration)} (toolTimeout).`)
    })
    const attributes = { "gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": name, "gen_ai.tool.call.id": id }
    return Effect.gen(function* () {
      yield* emit([{ _tag: "ToolStart", call: { id, name, arguments: call.arguments } }])
      const [took, returned] = yield* Effect.timed(builtIn ? handled : limited)
      // A promise may outlive its time limit, and must not report progress after the result.
      running = false
      const [whole, outcome] = written(returned)
      const text = cutToLength(whole, builtIn ? Infinity : maxResultLength)
      if (outcome.isError) yield* Effect.annotateCurrentSpan("error.type", "tool_error")
      if (yield* CaptureContent) {
        yield* Effect.annotateCurrentSpan({
          "gen_ai.tool.call.arguments": JSON.stringify(call.arguments),
          "gen_ai.tool.call.result": text
        })
      }
      return { result: Message.toolResult(call, text, outcome), durationMs: Duration.toMillis(took) }
    }).pipe(Effect.withSpan(`execute_tool ${name}`, { attributes, captureStackTrace: false }))
  }
}

interface TimedResult {
  readonly result: Message.ToolResult
  readonly durationMs: number
}
