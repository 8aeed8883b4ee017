import * as Array from "effect/Array"
import { clip } from "../../internal/json.js"
import { count, dollars } from "../figures.js"
import { type Column, table } from "../table.js"
import { oneLine } from "../terminal.js"
import type { Plan } from "./plan.js"
import type { Report, Result } from "./run.js"

const roughly = (amount: number): string => dollars(Number(amount.toPrecision(2)))

const costOf = ({ estimate, provider }: Plan): string => {
  if (estimate) return `That costs about ${roughly(estimate.likely)}, and at worst about ${roughly(estimate.atMost)}.`
  return provider.keyOptional
    ? "That costs nothing on a server of your own."
    : "The cost is unknown, since the model has no price here."
}

export const announcement = (name: string, plan: Plan): string => {
  const protocols = plan.targets.map(({ protocol }) => protocol).join(", ")
  return `Trying ${oneLine(name)} with about ${plan.calls} calls (${protocols}). ${costOf(plan)}`
}

const DETAIL_WIDTH = 60

const COLUMNS: ReadonlyArray<Column<Result>> = [
  { title: "SCENARIO", cell: ({ scenario }) => scenario },
  { title: "PROTOCOL", cell: ({ protocol }) => protocol },
  { title: "RESULT", cell: ({ status }) => (status === "failed" ? "FAILED" : status) },
  { title: "DETAIL", cell: ({ detail }) => clip(detail, DETAIL_WIDTH) }
]

/** Lists each note once, after the scenarios that it is about. */
const section = (
  title: string,
  results: ReadonlyArray<Result>,
  notesOf: (result: Result) => ReadonlyArray<string>
): ReadonlyArray<string> => {
  const lines = Array.dedupe(results.flatMap(notesOf)).map((note) => {
    const scenarios = results.filter((result) => notesOf(result).includes(note)).map(({ scenario }) => scenario)
    return `  ${Array.dedupe(scenarios).join(", ")}: ${oneLine(note)}`
  })
  return lines.length === 0 ? [] : [[title, ...lines].join("\n")]
}

export const render = ({ results, usage, cost }: Report): string => {
  const tally = Object.entries(Array.groupBy(results, ({ status }) => status))
    .map(([status, { length }]) => `${length} ${status === "warning" ? "with a warning" : status}`)
    .join(", ")
  return [
    table(COLUMNS, results),
    ...section("In full", results, ({ detail }) => (detail.length > DETAIL_WIDTH ? [detail] : [])),
    ...section("Changed to suit the model", results, ({ warnings }) => warnings),
    ...section("What mends it", results, ({ fix }) => (fix === undefined ? [] : [fix])),
    `${tally} · ${count(usage.totalTokens)} tokens · ${cost ? dollars(cost.total) : "cost unknown"}`
  ].join("\n\n")
}
