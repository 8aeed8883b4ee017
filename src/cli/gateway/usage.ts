import * as Command from "@effect/cli/Command"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { promptTokens } from "../../core/spending.js"
import { storedName } from "../../gateway/guards.js"
import { dayOf, firstDayOf } from "../../policies/ledger.js"
import { dailySpending, type DailySpending } from "../../policies/store/service.js"
import { withInstalledEffect } from "../database.js"
import { json, optionalText, usageError } from "../flags.js"
import { print, printJson } from "../terminal.js"
import { loadConfig, openStore } from "./config.js"
import { type Row, totalsOf, usageTables } from "./usageTables.js"

const flags = {
  config: optionalText(
    "config",
    "The gateway's config file, which names its store. Default: the store in SWITCHYARD_STORE."
  ),
  since: optionalText("since", "The first day, as YYYY-MM-DD in UTC. Default: the first of this month."),
  key: optionalText("key", "Only the key with this name."),
  json
}

const KEYS = storedName(["keys", ""])

const rowOf = ({ budget, day, provider, model, calls, usage, dollars }: DailySpending): Row => ({
  key: budget.slice(KEYS.length),
  model: `${provider}/${model}`,
  day,
  calls,
  inputTokens: promptTokens(usage),
  outputTokens: usage.outputTokens,
  cost: dollars
})

const isDay = (text: string): boolean => !Number.isNaN(Date.parse(text)) && dayOf(Date.parse(text)) === text

export const usage = Command.make("usage", flags, (given) =>
  Effect.gen(function* () {
    const now = yield* Clock.currentTimeMillis
    const thisMonth = firstDayOf("month", now)
    const { since = thisMonth, key } = given
    if (!isDay(since)) return yield* usageError(`--since must be a day such as ${thisMonth}, not "${since}".`)
    const { config, store } = yield* loadConfig(given.config)
    if (store === undefined)
      return yield* usageError(
        'Spending is kept only in a store. Give --config a file with a "store", or set SWITCHYARD_STORE.'
      )
    // Opening would make the file, and a mistyped name must not look like a month without spending.
    if ("path" in store && !existsSync(store.path))
      return yield* usageError(`There is no store ${store.path}. The gateway makes it when it starts.`)

    // A budget's share needs all of its period, which may begin before `since` or after it.
    const stored = yield* Effect.provide(dailySpending(), yield* openStore(store))
    // A route's budget counts the same calls again.
    const all = stored.filter(({ budget }) => budget.startsWith(KEYS)).map(rowOf)
    const names = new Set([...Object.keys(config.keys ?? {}), ...all.map((row) => row.key)])
    if (key !== undefined && !names.has(key))
      return yield* usageError(`There is no key named "${key}". There are: ${[...names].join(", ") || "none"}.`)
    const rows = all.filter((row) => row.day >= since && (key === undefined || row.key === key))
    const budgets = Object.entries(config.keys ?? {}).flatMap(([name, { budget }]) => {
      if (budget === undefined || (key !== undefined && name !== key)) return []
      const first = firstDayOf(budget.period, now)
      const { cost } = totalsOf(all.filter((row) => row.key === name && row.day >= first))
      return { key: name, usd: budget.usd, period: budget.period, spent: cost }
    })
    const report = { since, total: totalsOf(rows), budgets, rows }
    yield* given.json ? printJson(report) : print(usageTables(report))
  }).pipe(Effect.scoped, withInstalledEffect)
).pipe(Command.withDescription("Show the gateway's spending by key, model and day"))
