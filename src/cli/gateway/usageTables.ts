import * as Array from "effect/Array"
import { sumAll } from "effect/Number"
import type { Period } from "../../policies/ledger.js"
import { count, dollars } from "../figures.js"
import { table } from "../table.js"

type Totals = Readonly<Record<"calls" | "inputTokens" | "outputTokens" | "cost", number>>
type Dimension = "key" | "model" | "day"

/** What one key spent on one model on one day. */
export type Row = Readonly<Record<Dimension, string>> & Totals

interface BudgetUse {
  readonly key: string
  readonly usd: number
  readonly period: Period | undefined
  readonly spent: number
}

interface Report {
  readonly since: string
  readonly total: Totals
  readonly budgets: ReadonlyArray<BudgetUse>
  readonly rows: ReadonlyArray<Row>
}

export const totalsOf = (rows: ReadonlyArray<Row>): Totals => {
  const sum = (field: keyof Totals): number => sumAll(rows.map((row) => row[field]))
  return { calls: sum("calls"), inputTokens: sum("inputTokens"), outputTokens: sum("outputTokens"), cost: sum("cost") }
}

const BAR_WIDTH = 20

/** Any spending at all gets a sliver, so that it does not look like none. */
const bar = (amount: number, whole: number): string => {
  const eighths = amount > 0 ? Math.max(1, Math.round(Math.min(1, amount / whole) * BAR_WIDTH * 8)) : 0
  return "█".repeat(Math.floor(eighths / 8)) + " ▏▎▍▌▋▊▉".charAt(eighths % 8).trim()
}

/** Cents are enough once there is a dime, and they keep a column aligned. */
const money = (amount: number): string => dollars(amount < 0.1 ? amount : Math.round(amount * 100) / 100)

const tableBy = (dimension: Dimension, rows: ReadonlyArray<Row>): string => {
  const groups = Object.values(Array.groupBy(rows, (row) => `=${row[dimension]}`))
    .map((group) => ({ name: group[0][dimension], ...totalsOf(group) }))
    .sort((a, b) => (dimension === "day" ? 0 : b.cost - a.cost) || a.name.localeCompare(b.name))
  const most = Math.max(...groups.map(({ cost }) => cost))
  return table(
    [
      { title: dimension.toUpperCase(), cell: ({ name }) => name },
      { title: "CALLS", cell: ({ calls }) => count(calls), align: "right" },
      { title: "TOKENS IN", cell: ({ inputTokens }) => count(inputTokens), align: "right" },
      { title: "TOKENS OUT", cell: ({ outputTokens }) => count(outputTokens), align: "right" },
      { title: "COST", cell: ({ cost }) => money(cost), align: "right" },
      { title: "", cell: ({ cost }) => bar(cost, most) }
    ],
    groups
  )
}

const budgetTable = (budgets: ReadonlyArray<BudgetUse>): string =>
  table(
    [
      { title: "KEY", cell: ({ key }) => key },
      { title: "BUDGET", cell: ({ usd, period }) => `${money(usd)}${period ? ` a ${period}` : ""}` },
      { title: "SPENT", cell: ({ spent }) => money(spent), align: "right" },
      { title: "LEFT", cell: ({ usd, spent }) => money(Math.max(0, usd - spent)), align: "right" },
      { title: "", cell: ({ usd, spent }) => bar(spent, usd).padEnd(BAR_WIDTH, "·") }
    ],
    budgets
  )

export const usageTables = ({ since, total, budgets, rows }: Report): string =>
  [
    `Since ${since} (UTC): ${money(total.cost)} for ${count(total.calls)} ${total.calls === 1 ? "call" : "calls"}`,
    ...(rows.length > 0 ? (["key", "model", "day"] as const).map((dimension) => tableBy(dimension, rows)) : []),
    ...(budgets.length > 0 ? [budgetTable(budgets)] : [])
  ].join("\n\n")
