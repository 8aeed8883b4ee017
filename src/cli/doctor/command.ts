import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { LEVELS } from "../../core/options.js"
import { Entry, Time } from "../../gateway/configFile.js"
import { explain, JsonObject, optional } from "../../internal/json.js"
import { withLogin, withServices } from "../engine.js"
import { flag, json, optionalText, usageError } from "../flags.js"
import { model } from "../question.js"
import { print, printJson, writeDim } from "../terminal.js"
import { showWaiting } from "../waiting.js"
import { planFor } from "./plan.js"
import { announcement, render } from "./render.js"
import { type Observe, runPlan } from "./run.js"

const Count = Schema.Int.pipe(Schema.positive())

/** The options of a layer that can mend a scenario. Keys stay in variables, out of the shell's history. */
const LayerOptions = Schema.Struct({
  entry: optional(Entry),
  baseModel: optional(Schema.String),
  api: optional(Schema.Literal("responses", "completions")),
  maxTokens: optional(Count),
  reasoning: optional(Schema.Union(Schema.Literal("off", "auto", ...LEVELS), Schema.Struct({ budgetTokens: Count }))),
  temperature: optional(Schema.Finite),
  extra: optional(Schema.Record({ key: Schema.String, value: JsonObject })),
  limits: optional(Schema.Struct({ silence: optional(Time), unstreamed: optional(Time) }))
})

const decodeOptions = Schema.decode(Schema.parseJson(LayerOptions), { onExcessProperty: "error" })

const flags = {
  model: Options.withDescription(model, "The model to try."),
  options: optionalText("options", `Options of the layer as JSON, such as '{"entry":{"contextWindow":8192}}'.`),
  overflow: flag("overflow", "Overflow the context window even where that could cost more than 5 cents."),
  json
}

const showProgress: Observe = (label, running) =>
  showWaiting(() => label).pipe(
    Effect.zipRight(running),
    Effect.scoped,
    Effect.tap(({ status }) => writeDim(`${label}: ${status}\n`))
  )

export const doctor = Command.make("doctor", flags, (given) =>
  Effect.gen(function* () {
    const options = yield* Effect.mapError(decodeOptions(given.options ?? "{}"), ({ issue }) =>
      usageError(`--options: ${explain(issue)}`)
    )
    const plan = yield* planFor(given.model, yield* withLogin(given.model.split("/")[0] ?? "", options), given)
    yield* writeDim(`${announcement(given.model, plan)}\n`)
    const report = yield* runPlan(plan, showProgress)
    const failures = report.results.filter(({ status }) => status === "failed").length
    yield* given.json
      ? printJson({ model: given.model, ok: failures === 0, estimate: plan.estimate, ...report })
      : Effect.zipRight(writeDim("\n"), print(render(report)))
    if (failures > 0) yield* Effect.fail(new Error(`${failures} of ${report.results.length} scenarios failed.`))
  }).pipe(Effect.scoped, withServices)
).pipe(Command.withDescription("Try a model with your key or server, and show what works"))
