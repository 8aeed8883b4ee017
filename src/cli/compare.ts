import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { Response } from "../core/Response.js"
import { promptTokens } from "../core/spending.js"
import { withServices } from "./engine.js"
import { count, dollars, seconds, warningsOf } from "./figures.js"
import { usageError } from "./flags.js"
import { saveFiles, sourceLines } from "./findings.js"
import { callOptionsOf, model, questionFlags, userMessageOf } from "./question.js"
import { type Column, sideBySide, table } from "./table.js"
import { print, printJson, reportWarnings } from "./terminal.js"
import { ask, instructions } from "./turn.js"
import { showWaiting } from "./waiting.js"

interface Outcome {
  readonly model: string
  readonly response?: Response
  readonly error?: { readonly _tag: string; readonly message: string }
}

const figure = (title: string, of: (response: Response) => string): Column<Outcome> => ({
  title,
  cell: ({ response }) => (response ? of(response) : "-"),
  align: "right"
})

const COLUMNS: ReadonlyArray<Column<Outcome>> = [
  { title: "MODEL", cell: ({ model }) => model },
  figure("IN", (response) => count(promptTokens(response.usage))),
  figure("OUT", ({ usage }) => count(usage.outputTokens)),
  figure("COST", ({ cost }) => (cost ? dollars(cost.total) : "unknown")),
  figure("LATENCY", ({ performance }) => seconds(performance.latencyMs)),
  figure("TOTAL", ({ performance }) => seconds(performance.totalMs)),
  figure("TOKENS/S", ({ performance }) => count(performance.tokensPerSecond))
]

const render = (outcomes: ReadonlyArray<Outcome>): string => {
  const answers = outcomes.map(({ model, response }) => ({
    title: model,
    text: response ? `${response.content}\n${sourceLines([response.message])}`.trimEnd() : "(No answer.)"
  }))
  return `${sideBySide(answers, process.stdout.isTTY ? process.stdout.columns : 0)}\n\n${table(COLUMNS, outcomes)}`
}

const failed = (model: string, error: Error): Outcome => ({
  model,
  error: { _tag: Predicate.hasProperty(error, "_tag") ? String(error._tag) : error.name, message: error.message }
})

const models = model.pipe(Options.withDescription("A model to ask. Give it once for each."), Options.repeated)

export const compare = Command.make("compare", { models, ...questionFlags }, (given) =>
  Effect.gen(function* () {
    if (given.models.length === 0) return yield* usageError("Name the models: -m provider/model -m provider/model")
    const options = yield* callOptionsOf(given)
    const messages = [...instructions(given.system), yield* userMessageOf(given)]
    const outcomeOf = (model: string) =>
      Effect.match(ask({ model, options }, messages), {
        onFailure: (error) => failed(model, error),
        onSuccess: (response): Outcome => ({ model, response })
      })
    const outcomes = yield* showWaiting(() => "waiting").pipe(
      Effect.zipRight(Effect.forEach(given.models, outcomeOf, { concurrency: "unbounded" })),
      Effect.scoped
    )
    yield* given.json ? printJson(outcomes) : print(render(outcomes))
    yield* reportWarnings(
      outcomes.flatMap(({ model, response }) =>
        (response ? warningsOf(response) : []).map((text) => `${model}: ${text}`)
      )
    )
    yield* saveFiles(outcomes.flatMap(({ response }) => response?.message ?? []))
    const errors = outcomes.flatMap(({ model, error }) => (error ? [`${model}: ${error.message}`] : []))
    if (errors.length > 0) yield* Effect.fail(new Error(errors.join(" | ")))
  }).pipe(withServices)
).pipe(Command.withDescription("Ask several models at once, and show their answers, cost and speed"))
