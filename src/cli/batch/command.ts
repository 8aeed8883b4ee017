import * as Command from "@effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Batch from "../../core/Batch.js"
import { count } from "../figures.js"
import { json, usageError } from "../flags.js"
import { type Column, table } from "../table.js"
import { print, printJson } from "../terminal.js"
import { handleFile, withJob } from "./job.js"
import { results } from "./results.js"
import { submit } from "./submit.js"

type Row = Batch.Status["parts"][number]

const COLUMNS: ReadonlyArray<Column<Row>> = [
  { title: "BATCH", cell: ({ id }) => id },
  { title: "STATE", cell: ({ state }) => state },
  ...(["total", "succeeded", "failed", "pending"] as const).map((name): Column<Row> => ({
    title: name.toUpperCase(),
    cell: (row) => count(row[name]),
    align: "right"
  }))
]

const show = (status: Batch.Status, asJson: boolean): Effect.Effect<void, Error> =>
  asJson
    ? printJson(status)
    : print(table(COLUMNS, status.parts.length === 1 ? status.parts : [...status.parts, { ...status, id: "all" }]))

const reporting = (name: string, ask: typeof Batch.status) =>
  Command.make(name, { handleFile, json }, ({ handleFile, json }) =>
    Effect.flatMap(withJob(handleFile, {}, ask), (status) => show(status, json))
  )

export const batch = Command.make("batch", {}, () =>
  usageError("Say what to do: batch submit, status, results or cancel.")
).pipe(
  Command.withDescription("Run a file of prompts within a day, at half the price"),
  Command.withSubcommands([
    submit,
    Command.withDescription(reporting("status", Batch.status), "Show how far a job has come"),
    results,
    Command.withDescription(reporting("cancel", Batch.cancel), "Stop a job. What has been answered can still be read")
  ])
)
