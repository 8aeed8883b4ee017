import * as Command from "@effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as Batch from "../../core/Batch.js"
import { idsOf } from "../../core/batchHandle.js"
import { EngineError } from "../../core/EngineError.js"
import { add, nothing, promptTokens } from "../../core/spending.js"
import { count, dollars } from "../figures.js"
import { showProgress } from "../progress.js"
import { isScreen, printJsonLine, writeDim } from "../terminal.js"
import { handleFile, withJob } from "./job.js"

/** A wait of many hours should outlast a connection that is lost for a minute or two. */
const PATIENT = { retries: 8 }

export const results = Command.make("results", { handleFile }, ({ handleFile }) =>
  withJob(handleFile, PATIENT, (handle) =>
    Effect.gen(function* () {
      const total = handle.parts.flatMap(idsOf).length
      const tally = { ended: 0, printed: 0, failed: 0, spending: nothing }
      const stopProgress = yield* showProgress(() => ({
        done: Math.max(tally.ended, tally.printed),
        total,
        unit: "requests"
      }))
      if (isScreen(process.stderr)) {
        const update = Effect.map(Batch.status(handle), ({ pending }) => (tally.ended = total - pending))
        yield* Effect.forkScoped(Effect.repeat(Effect.ignore(update), Schedule.spaced("15 seconds")))
      }
      yield* Stream.runForEach(
        Batch.results(handle),
        Effect.fnUntraced(function* ({ id, response, error }: Batch.Result) {
          // On one screen the bar would be drawn through the results.
          if (tally.printed++ === 0 && process.stdout.isTTY) yield* stopProgress
          if (response) tally.spending = add(tally.spending, response)
          else tally.failed++
          yield* printJsonLine(response ? { id, response } : { id, error: Schema.encodeSync(EngineError)(error) })
        })
      )
      yield* stopProgress
      const { usage, cost } = tally.spending
      const summary = [
        `${count(total - tally.failed)} of ${count(total)} answered`,
        `${count(promptTokens(usage))} in, ${count(usage.outputTokens)} out`,
        cost ? dollars(cost.total) : "cost unknown"
      ]
      yield* writeDim(`${summary.join(" · ")}\n`)
      if (tally.failed > 0)
        yield* Effect.fail(new Error(`${count(tally.failed)} of the requests failed. Their lines have an "error".`))
    }).pipe(Effect.scoped)
  )
).pipe(Command.withDescription("Wait for a job to end, and print one JSON line for each request"))
