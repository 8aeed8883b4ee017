import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Struct from "effect/Struct"
import * as Fs from "node:fs/promises"
import * as Batch from "../../core/Batch.js"
import { blamePrefix } from "../../core/batches.js"
import { idsOf } from "../../core/batchHandle.js"
import { writeAtomically } from "../../internal/atomicFile.js"
import { messageOf } from "../../internal/json.js"
import * as Policy from "../../policies/Policy.js"
import { engineNamed, withServices } from "../engine.js"
import { count } from "../figures.js"
import { optionalText, rejectUnknownOptions, usageError } from "../flags.js"
import { badLines } from "../jsonLines.js"
import { showProgress } from "../progress.js"
import { model, questionFlags, reasoningFrom } from "../question.js"
import { printJsonLine, report, writeDim } from "../terminal.js"
import { readRequests } from "./requests.js"

const flags = {
  file: Args.text({ name: "file" }).pipe(
    Args.withDescription('JSON Lines, each {"id", "prompt", "options"}. Default: standard input.'),
    Args.optional,
    Args.map(Option.getOrUndefined)
  ),
  model: Options.withDescription(model, "A model of Anthropic, OpenAI, Azure or Google."),
  output: Options.withAlias(optionalText("output", "A new file for the handle. Default: standard output."), "o"),
  ...Struct.pick(questionFlags, "system", "reasoning", "maxTokens", "encoding")
}

/** Keeps the handle of what has been accepted, which must reach the user however the command ends. */
class HandleKeeper {
  handle: Batch.Handle | undefined
  #saved = false

  constructor(readonly path: string | undefined) {}

  readonly keep = (handle: Batch.Handle): Effect.Effect<void> => {
    const { path } = this
    this.handle = handle
    this.#saved = false
    if (path === undefined) return Effect.void
    return Effect.matchEffect(writeAtomically(path, `${JSON.stringify(handle)}\n`), {
      onFailure: ({ message }) => report("warning", `${path} cannot be written, so the handle is printed: ${message}`),
      onSuccess: () => Effect.sync(() => void (this.#saved = true))
    })
  }

  close(): Effect.Effect<void> {
    const { handle, path } = this
    if (handle !== undefined) return this.#saved ? Effect.void : Effect.ignore(printJsonLine(handle))
    return path === undefined ? Effect.void : Effect.ignore(Effect.tryPromise(() => Fs.rm(path)))
  }
}

/** The file is made before anything is paid for, and never replaces one that may be another job's only handle. */
const keeperFor = (path: string | undefined): Effect.Effect<HandleKeeper, Error, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.tryPromise({
      try: async () => {
        if (path !== undefined) await Fs.writeFile(path, "", { flag: "wx" })
        return new HandleKeeper(path)
      },
      catch: (error) => usageError(`The handle needs a new file: ${messageOf(error)}`)
    }),
    (keeper) => keeper.close()
  )

export const submit = Command.make("submit", flags, (given) =>
  Effect.gen(function* () {
    yield* rejectUnknownOptions([given.file ?? ""])
    const reasoning = given.reasoning === undefined ? undefined : yield* reasoningFrom(given.reasoning)
    const lines = yield* readRequests(given, given)
    const requests = lines.map(({ value }) => value)
    const keeper = yield* keeperFor(given.output)
    const stopProgress = yield* showProgress(() => ({
      done: keeper.handle?.parts.flatMap(idsOf).length ?? 0,
      total: lines.length,
      unit: "requests submitted"
    }))
    const { parts } = yield* Batch.submit(requests, { onAccepted: keeper.keep }).pipe(
      Effect.provide(Policy.retry()(engineNamed(given.model, { reasoning, maxTokens: given.maxTokens }))),
      Effect.mapError((error) => {
        const line = lines.find(({ value }) => error.message.startsWith(blamePrefix(value.id)))
        return line ? badLines(given, [{ number: line.number, value: error.message }]) : error
      })
    )
    yield* stopProgress
    yield* writeDim(`Submitted ${count(lines.length)} requests as ${parts.map(({ id }) => id).join(", ")}.\n`)
  }).pipe(Effect.scoped, withServices)
).pipe(Command.withDescription("Start a job, and print its handle"))
