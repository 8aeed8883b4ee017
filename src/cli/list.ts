import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { TokenStore } from "../auth/TokenStore.js"
import * as Catalog from "../catalog/Catalog.js"
import { ratesFor } from "../core/pricing.js"
import { isRetired } from "../gateway/models.js"
import * as Providers from "../providers/Providers.js"
import { providerNamed, withServices } from "./engine.js"
import { askServers } from "./liveModels.js"
import { count, dollars } from "./figures.js"
import { flag, json, optionalText, rejectUnknownOptions } from "./flags.js"
import { type Column, table } from "./table.js"
import { print, printJson } from "./terminal.js"

const flags = {
  what: Args.choice(
    (["models", "providers", "agents"] as const).map((name) => [name, name]),
    { name: "what" }
  ).pipe(Args.withDescription("An agent is the provider/model name that --model takes.")),
  search: Args.text({ name: "text" }).pipe(
    Args.withDescription("Only names that hold this text."),
    Args.withDefault("")
  ),
  provider: Options.withAlias(optionalText("provider", "Only this provider."), "p"),
  input: Options.choice("input", ["image", "pdf", "audio", "video"]).pipe(
    Options.withDescription("Only models that take this natively."),
    Options.optional
  ),
  reasoning: flag("reasoning", "Only models that reason."),
  ready: flag("ready", "Only providers that have a key or a login, or need none."),
  live: flag("live", "Ask the server of --provider, or of every provider with a key, which models it has."),
  all: flag("all", "Also the models that have been shut down."),
  json
}

interface ProviderRow extends Providers.Provider {
  readonly login: boolean
  readonly models: number
}

const PROVIDER_COLUMNS: ReadonlyArray<Column<ProviderRow>> = [
  { title: "PROVIDER", cell: ({ name }) => name },
  { title: "KEY", cell: ({ key, login }) => (login && key !== "set" ? "login" : key) },
  { title: "MODELS", cell: ({ models }) => (models > 0 ? count(models) : "-"), align: "right" },
  { title: "VARIABLES", cell: ({ keyVariables }) => keyVariables.join(", ") }
]

const agentOf = ({ provider, id }: Catalog.Model): string => `${provider}/${id}`

const NAME_COLUMNS: Record<"models" | "agents", ReadonlyArray<Column<Catalog.Model>>> = {
  models: [
    { title: "MODEL", cell: ({ id }) => id },
    { title: "PROVIDER", cell: ({ provider }) => provider }
  ],
  agents: [{ title: "AGENT", cell: agentOf }]
}

const levelsOf = ({ reasoning, variants }: Catalog.Model): string => {
  if (reasoning === undefined) return variants ? "off auto" : "-"
  const { canStop, levels, budget } = reasoning
  const choices = [...(canStop || variants ? ["off"] : []), ...(levels.length > 0 ? levels : ["auto"])]
  return [...choices, ...(budget ? ["<tokens>"] : [])].join(" ")
}

const factColumns = (now: number): ReadonlyArray<Column<Catalog.Model>> => {
  const size = (title: string, field: "contextWindow" | "maxOutputTokens"): Column<Catalog.Model> => ({
    title,
    cell: ({ [field]: tokens }) => (tokens === undefined ? "-" : count(tokens)),
    align: "right"
  })
  const price = (title: string, rate: "input" | "output"): Column<Catalog.Model> => ({
    title,
    cell: ({ pricing }) => (pricing ? dollars(ratesFor(pricing, 0, now)[rate]) : "-"),
    align: "right"
  })
  return [
    size("WINDOW", "contextWindow"),
    size("OUTPUT", "maxOutputTokens"),
    price("IN/1M", "input"),
    price("OUT/1M", "output"),
    { title: "REASONING", cell: levelsOf }
  ]
}

export const list = Command.make("list", flags, (given) =>
  Effect.gen(function* () {
    yield* rejectUnknownOptions([given.search])
    const now = yield* Clock.currentTimeMillis
    const store = yield* TokenStore
    const matches = (name: string): boolean => name.toLowerCase().includes(given.search.toLowerCase())
    const wanted = (model: Catalog.Model): boolean =>
      (given.all || !isRetired(model, now)) &&
      (!given.reasoning || model.reasoning !== undefined) &&
      Option.match(given.input, { onNone: () => true, onSome: (kind) => model.input.includes(kind) })
    const modelsOf = (provider: string): Effect.Effect<ReadonlyArray<Catalog.Model>> =>
      Effect.map(Catalog.load(provider), (models) => models.filter(wanted))
    const named = given.provider === undefined ? yield* Providers.list : [yield* providerNamed(given.provider)]
    const rows = yield* Effect.forEach(named, (provider) =>
      Effect.zipWith(store.get(provider.name), modelsOf(provider.name), (login, models): ProviderRow => ({
        ...provider,
        login: Option.isSome(login),
        models: models.length
      }))
    )
    const providers = rows.filter(({ key, login }) => !given.ready || login || key !== "missing")

    if (given.what === "providers") {
      const found = providers.filter(({ name }) => matches(name))
      return yield* given.json ? printJson(found) : print(table(PROVIDER_COLUMNS, found))
    }
    const found = given.live
      ? yield* askServers(providers.filter(({ key, login }) => given.provider !== undefined || login || key === "set"))
      : (yield* Effect.forEach(providers, ({ name }) => Catalog.load(name))).flat()
    const models = found.filter((model) => wanted(model) && matches(agentOf(model)))
    yield* given.json
      ? printJson(models.map((model) => ({ agent: agentOf(model), ...model })))
      : print(table([...NAME_COLUMNS[given.what], ...factColumns(now)], models))
  }).pipe(withServices)
).pipe(Command.withDescription("List models, providers or agents, with prices, windows and keys"))
