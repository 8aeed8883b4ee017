import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import * as Struct from "effect/Struct"
import { hasBegun, type Journal } from "../agents/loop/journal.js"
import { TeamMessage } from "../agents/loop/mailboxes.js"
import { type Options as LoopOptions, type Result as LoopResult, runSession } from "../agents/loop/session.js"
import { LoopState } from "../agents/loop/state.js"
import { checkTools } from "../agents/loop/toolCalls.js"
import type { LoopConfig } from "../agents/loop/types.js"
import { AgentCall } from "../agents/team/calls.js"
import { checkTeam, type ErasedSettings, makeRun } from "../agents/team/setup.js"
import type { Input as TeamInput, Result as TeamResult } from "../agents/team/types.js"
import { Attachment } from "../core/attachment.js"
import type { Engine, Prompt } from "../core/Engine.js"
import { explain, messageOf } from "../internal/json.js"
import { Message } from "../core/Message.js"
import { outputFormat } from "../core/outputFormat.js"
import { toMessages } from "../core/parts.js"
import type { Tool } from "../core/Tool.js"
import { type Outcome, RosterRecord } from "./records.js"
import { Internals } from "./types.js"

export interface Runnable<R> {
  readonly tools: ReadonlyArray<string>
  readonly agents: ReadonlyArray<string>
  /** The reason why the definition cannot be run durably, or `undefined` if it can. */
  readonly problem: string | undefined
  /**
   * Executes a run. A failure is the reason why this runner cannot continue it, which blocks the run without ending it.
   */
  readonly run: (
    input: string,
    journal: Journal,
    decide: LoopConfig<never>["decide"]
  ) => Effect.Effect<Outcome, string, R>
}

/**
 * A named tool loop or team, from `Durable.loop` or `Durable.team`. A run of it takes an `Input` and ends in a
 * `Result`, and its runner needs the services `R`.
 *
 * @since 0.1.0
 */
export interface Definition<in Input, out Result, out R = never> {
  readonly name: string
  readonly [Internals]: Runnable<R> & {
    readonly encode: (input: Input) => Either.Either<string, string>
    readonly result: (outcome: Outcome) => Effect.Effect<Result, string>
  }
}

interface Codec<A> {
  readonly encode: (input: A) => Either.Either<string, string>
  readonly decode: (text: string) => Either.Either<A, string>
}

/** Writes fields in the Schema's order, so that equal inputs are equal texts. */
const codec = <A, I>(schema: Schema.Schema<A, I>): Codec<A> => {
  const json = Schema.parseJson(schema)
  return {
    encode: (input: A) => Either.mapLeft(ParseResult.encodeEither(json)(input), explain),
    decode: (text: string) => Either.mapLeft(ParseResult.decodeEither(json)(text), explain)
  }
}

export const loopInput: Codec<ReadonlyArray<Message>> = codec(Schema.Array(Message))
export const teamInput: Codec<TeamInput> = codec(
  Schema.Struct({
    message: Schema.String,
    attachments: Schema.optional(Schema.Array(Attachment)),
    history: Schema.optional(Schema.Array(TeamMessage))
  })
)

/**
 * The options that are refused, with what to do instead. A callback exists in one process, and a run may move to
 * another.
 */
const NOT_DURABLE = {
  approve: "Read status.pending, and answer with Durable.approve or Durable.deny.",
  onMessage: "Read status.messages, and answer with Durable.send."
}

const checkCallbacks = (options: object): string | undefined => {
  const given = new Map(Object.entries(options))
  const found = Object.entries(NOT_DURABLE).find(([name]) => given.get(name) !== undefined)
  return found && `The option ${found[0]} cannot be made durable. ${found[1]}`
}

const OTHER_KIND = "The run was made by another kind of definition."

export const loopDefinition = <R>(
  name: string,
  options: Omit<LoopOptions<ReadonlyArray<Tool<R>>, unknown, unknown, never, R>, "approve">
): Definition<Prompt, LoopResult<unknown>, Engine | R> => ({
  name,
  [Internals]: {
    tools: options.tools.map((tool) => tool.name),
    agents: [],
    problem: checkCallbacks(options) ?? checkTools(options.tools),
    encode: (prompt) => loopInput.encode(toMessages(prompt)),
    run: (input, journal, decide) =>
      Effect.flatMap(
        Either.mapLeft(loopInput.decode(input), () => OTHER_KIND),
        (messages) =>
          runSession<R>(options, { state: new LoopState(messages), journal, decide }).pipe(
            Effect.flatMap(({ stopReason, ...result }) =>
              stopReason === "approval"
                ? Effect.dieMessage("A durable run cannot pause.")
                : Effect.succeed<Outcome>({ ...result, _tag: "Loop", stopReason })
            ),
            Effect.catchTag("ToolLoopError", ({ message, error }) =>
              Effect.succeed<Outcome>({ _tag: "Failed", message, error })
            ),
            Effect.mapError(messageOf)
          )
      ),
    result: (outcome) =>
      Effect.gen(function* () {
        if (outcome._tag !== "Loop") return yield* Effect.fail(OTHER_KIND)
        const { stopReason, ...summary } = { warnings: outcome.response.warnings, ...Struct.omit(outcome, "_tag") }
        if (stopReason === "max_iterations" || stopReason === "stop_when") return { ...summary, stopReason }
        const format =
          options.schema && (yield* Effect.mapError(outputFormat<unknown, unknown, never>(options.schema), messageOf))
        return { ...summary, stopReason, value: format && (yield* format.decode(summary.output)).value }
      })
  }
})

const ROSTER = "roster"

/** A run keeps the starting agents that it began with, whichever the definition names now. */
const agentsOf = <E, R>(
  settings: ErasedSettings<E, R>,
  input: TeamInput,
  journal: Journal
): Effect.Effect<Pick<ErasedSettings<E, R>, "starting" | "agents">> =>
  Effect.gen(function* () {
    const agents = settings.agents ?? settings.starting
    const current = settings.starting.filter((agent) => agents.includes(agent))
    const begun = agents.filter(({ name }) => hasBegun(journal, AgentCall.starting(name, input).id))
    // Without a roster, the model calls on record tell who started, except for one whose first call had not ended.
    if (begun.length > 0 && !journal.has(ROSTER))
      return begun.every((agent) => current.includes(agent)) ? settings : { agents, starting: begun }
    const roster = RosterRecord.make({ starting: current.map(({ name }) => name) })
    const { starting } = yield* journal.step(ROSTER, RosterRecord, Effect.succeed(roster))
    return starting.join("/") === roster.starting.join("/")
      ? settings
      : { agents, starting: starting.flatMap((name) => agents.filter((agent) => agent.name === name)) }
  })

export const teamDefinition = <E, R>(
  name: string,
  settings: ErasedSettings<E, R>
): Definition<TeamInput, Omit<TeamResult, "events">, R> => ({
  name,
  [Internals]: {
    tools: (settings.tools ?? []).map((tool) => tool.name),
    agents: (settings.agents ?? settings.starting).map((agent) => agent.name),
    problem:
      checkCallbacks(settings) ?? Either.match(checkTeam(settings), { onLeft: messageOf, onRight: () => undefined }),
    encode: teamInput.encode,
    run: (input, journal, decide) =>
      Effect.gen(function* () {
        const given = yield* Either.mapLeft(teamInput.decode(input), () => OTHER_KIND)
        const agents = yield* agentsOf(settings, given, journal)
        return yield* Effect.mapError(
          makeRun<E, R>({ ...settings, ...agents, ...given }, { journal, decide }),
          messageOf
        )
      }).pipe(
        Effect.flatMap((team) =>
          Effect.match(team.complete, {
            onSuccess: (result): Outcome => ({ ...result, _tag: "Team" }),
            onFailure: ({ message, error }): Outcome => ({ _tag: "Failed", message, error })
          })
        ),
        Effect.scoped
      ),
    result: (outcome) =>
      outcome._tag === "Team" ? Effect.succeed(Struct.omit(outcome, "_tag")) : Effect.fail(OTHER_KIND)
  }
})
